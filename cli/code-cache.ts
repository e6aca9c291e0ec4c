// Runs a CommonJS file with V8's compiled form of it from an earlier run. The cache is code, so it
// is kept only inside the installation, where whoever can write it could change the program anyway.
// Node's own compile cache would use the shared temporary folder.
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';

/** A command that goes on running has compiled what it needs by then. */
const SAVE_AFTER_MS = 10_000;

function readCache(file: string, buildLine: string): Buffer | undefined {
  try {
    const content = readFileSync(file);
    // V8 itself compares only the lengths of the sources.
    if (content.toString('latin1', 0, buildLine.length) !== buildLine) return undefined;
    return content.subarray(buildLine.length);
  } catch {
    return undefined;
  }
}

function writeCache(file: string, buildLine: string, script: Script): void {
  const draft = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o755 });
    // Opened first, so that a user who may not write here does not pay for the cache's making.
    writeFileSync(draft, buildLine, { mode: 0o644 });
  } catch {
    return;
  }
  try {
    writeFileSync(draft, script.createCachedData(), { flag: 'a', flush: true });
    renameSync(draft, file);
  } catch {
    rmSync(draft, { force: true });
  }
}

function saveLater(save: () => void): void {
  process.once('exit', save);
  setTimeout(() => {
    process.off('exit', save);
    save();
  }, SAVE_AFTER_MS).unref();
}

/** The file must be ASCII, and its first line must differ from build to build. */
export function runWithCodeCache(file: string, cacheFolder: string): void {
  const source = readFileSync(file, 'latin1');
  const buildLine = source.slice(0, source.indexOf('\n') + 1);
  const cacheFile = join(
    cacheFolder,
    `${basename(file, '.js')}-${process.platform}-${process.arch}-${process.version}`,
  );
  const cachedData = readCache(cacheFile, buildLine);
  const script = new Script(`(function (require, module, __filename) {${source}\n})`, {
    filename: file,
    cachedData,
  });
  if (!cachedData || script.cachedDataRejected)
    saveLater(() => writeCache(cacheFile, buildLine, script));
  script.runInThisContext()(createRequire(file), { exports: {} }, file);
}
