// Which test files make up a suite, and in what order. A file's place follows from its folder and
// the rigs it imports.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

/** Long by design: they install packages, or repeat something thousands of times. */
const LONG_RUNS = /^test\/(installer|faults|fuzz)\/|\/size\.test\.ts$/;
/** They put the same code before a browser, or before another database or DNS server. */
const OTHER_PEERS = /^test\/dashboard\/|\/(postgres(-\w+)?|publish)\.test\.ts$/;
/** They start whole servers or a browser, which takes seconds for each test. */
const SERVER_RIGS = ['up', 'browser', 'postgres', 'kerberos', 'other-dns', 'lan'];
/**
 * A sysfs tree has colons in its names and symbolic links; terminals and namespaces are Linux's
 * own.
 */
const LINUX_RIGS = ['sysroot', 'loopback-plug', 'pty', 'namespace'];

export interface TestFile {
  /** Relative to the checkout, with forward slashes. */
  readonly path: string;
  readonly text: string;
}

export function readTestFile(path: string): TestFile {
  return { path, text: readFileSync(join(CHECKOUT, path), 'utf8') };
}

export function testFiles(): TestFile[] {
  return readdirSync(join(CHECKOUT, 'test'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts'))
    .map((name) => readTestFile(`test/${name.replaceAll('\\', '/')}`));
}

function importsAny(file: TestFile, rigs: string[]): boolean {
  return rigs.some((rig) => file.text.includes(`/rigs/${rig}.js'`));
}

/** 0 for a file that takes a few seconds, and higher for a longer one. */
export function lengthRank(file: TestFile): number {
  if (importsAny(file, ['qemu'])) return 4;
  if (importsAny(file, ['wine'])) return 3;
  if (LONG_RUNS.test(file.path)) return 2;
  if (importsAny(file, SERVER_RIGS)) return 1;
  return 0;
}

/** `npm run test:quick`. Within these files, `describeWith` leaves out whatever needs a peer. */
export function isQuick(file: TestFile, platform: string = process.platform): boolean {
  if (platform !== 'linux' && importsAny(file, LINUX_RIGS)) return false;
  return lengthRank(file) === 0;
}

/** What CI repeats on each later Node release. */
export function isCore(file: TestFile): boolean {
  return lengthRank(file) <= 1 && !OTHER_PEERS.test(file.path);
}
