// Copies a SQLite store as it is, whichever release wrote it, and writes nothing to it or beside
// it.
import { randomBytes } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { InputError } from '../../support/input-error.js';
import { messageOf } from '../../support/text.js';
import { refuseEmptyFile, refuseLostTables } from './sqlite-file.js';

/**
 * Gives `use` the name for a copy of `store`, in a private folder that lasts as long as it runs.
 */
export async function withTemporaryName<T>(
  store: string,
  use: (file: string) => T | Promise<T>,
  onLeftOver?: (folder: string) => void,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'rollcall-'));
  try {
    return await use(join(folder, basename(store)));
  } finally {
    // Windows removes no file that SQLite still has open.
    await rm(folder, { recursive: true, force: true }).catch(() => onLeftOver?.(folder));
  }
}

/** `parameters` are those of https://sqlite.org/uri.html. */
function vacuumInto(source: string, parameters: string, target: string): void {
  const uri = `file:${source.replace(/[%?#]/g, encodeURIComponent)}?${parameters}`;
  const database = new DatabaseSync(uri, { readOnly: true, timeout: 10_000 });
  try {
    refuseLostTables(database, source);
    database.exec(`vacuum into '${target.replaceAll("'", "''")}'`);
  } finally {
    database.close();
  }
}

/**
 * Left to itself, even a reader makes the log (-wal) and its index (-shm), and fails where it
 * cannot.
 */
async function copyUntouched(store: string, target: string): Promise<void> {
  refuseEmptyFile(store);
  const changedAt = statSync(store).mtimeMs;
  const hasLog = existsSync(`${store}-wal`);
  if (hasLog && existsSync(`${store}-shm`)) return vacuumInto(store, 'readonly_shm=1', target);
  // No process has the store open, and no lock keeps one from opening it.
  if (hasLog)
    await withTemporaryName(store, (copy) => {
      for (const ending of ['', '-wal']) copyFileSync(store + ending, copy + ending);
      vacuumInto(copy, 'mode=ro', target);
    });
  else vacuumInto(store, 'immutable=1', target);
  if (statSync(store).mtimeMs !== changedAt)
    throw new Error(`${store} changed while it was read. Try again.`);
}

function refuseToReplace(file: string): void {
  const found = lstatSync(file, { throwIfNoEntry: false });
  const isEmptyFile = found?.isFile() && found.size === 0;
  if (found && !isEmptyFile) throw new InputError(`${file} exists already. Choose another name.`);
}

/**
 * A consistent copy, also while a server uses the store. It gets its name only once it is whole.
 */
export async function backUp(store: string, file: string): Promise<void> {
  refuseToReplace(file);
  const partial = `${file}.${randomBytes(4).toString('hex')}.partial`;
  try {
    // Made first, so that the copy is private from its first byte.
    writeFileSync(partial, '', { mode: 0o600, flag: 'wx' });
    await copyUntouched(realpathSync(store), partial);
    refuseToReplace(file);
    renameSync(partial, file);
  } catch (cause) {
    for (const leftOver of [partial, `${partial}-journal`]) rmSync(leftOver, { force: true });
    if (cause instanceof InputError) throw cause;
    throw new Error(`Cannot copy ${store} to ${file}: ${messageOf(cause)}`, { cause });
  }
}
