// A test file's name says what it needs, as in `scan.linux.test.ts`. That gives its suites.

/** From the files that take longest to those that take seconds. */
const NEEDS = [
  'qemu',
  'wine',
  // Another database, DNS server or browser, a package, or thousands of repeats.
  'slow',
  // Whole Rollcall servers.
  'server',
  // A sysfs tree, a terminal or a namespace.
  'linux',
];

/** The files that `vitest --mode MODE` leaves out. CI repeats `core` on each later Node release. */
export function leftOutOf(mode: string, platform: string = process.platform): string[] {
  const core = ['qemu', 'wine', 'slow'];
  const quick = [...core, 'server', ...(platform === 'linux' ? [] : ['linux'])];
  const needs = { core, quick }[mode] ?? [];
  return needs.map((need) => `**/*.${need}.test.ts`);
}

/** 0 for the files that take longest. */
export function lengthRank(path: string): number {
  const rank = NEEDS.findIndex((need) => path.endsWith(`.${need}.test.ts`));
  return rank < 0 ? NEEDS.length : rank;
}
