import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { CACHE } from '../rigs/paths.js';
import { MAIN, ROOT, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const NODE = join(CACHE, 'nodes/22/node');
const RECORDING = join(ROOT, 'test/formats/1/recording.json');
const PASSED = { status: 0, stdout: expect.stringContaining('PASS'), stderr: '' };

function newUser() {
  const parent = scratch();
  const folder = join(parent, 'rollcall-compile-cache');
  const env = { PATH: process.env.PATH, XDG_CACHE_HOME: parent, ROLLCALL_DATA_DIR: scratch() };
  return {
    parent,
    folder,
    check: () =>
      run(NODE, [MAIN, 'check', '--require', 'fingerprint', '--replay', RECORDING], { env }),
    entries: () =>
      readdirSync(folder, { recursive: true })
        .map((name) => join(folder, name))
        .filter((path) => statSync(path).isFile()),
  };
}

describe.skipIf(!existsSync(NODE))('the compile cache (node test/rigs/fetch.js)', () => {
  it.each([
    ['with a block overwritten', (bytes) => bytes.fill(0xa5, bytes.length >> 1, bytes.length - 8)],
    ['cut short', (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ])('replaces entries %s, and the check still passes', async (_, damage) => {
    const { check, entries } = newUser();
    expect(await check()).toMatchObject(PASSED);
    const damaged = entries().map((path) => [path, damage(readFileSync(path))]);
    expect(damaged.length).toBeGreaterThan(5);
    for (const [path, bytes] of damaged) writeFileSync(path, bytes);
    expect(await check()).toMatchObject(PASSED);
    expect(damaged.filter(([path, bytes]) => readFileSync(path).equals(bytes))).toEqual([]);
  });

  it("is its user's alone, and drops what another version left", async () => {
    const { check, folder } = newUser();
    await check();
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    const current = readdirSync(folder);
    mkdirSync(join(folder, '0.0.1-v22.8.0/entries'), { recursive: true });
    await check();
    expect(readdirSync(folder)).toEqual(current);
  });

  it.each(['parent', 'folder'])('is not used if others can write to its %s', async (which) => {
    const user = newUser();
    mkdirSync(user.folder);
    chmodSync(user[which], 0o777);
    expect(await user.check()).toMatchObject(PASSED);
    expect(user.entries()).toEqual([]);
  });

  it('is done without where its folder cannot be made', async () => {
    const { check, folder } = newUser();
    writeFileSync(folder, '');
    expect(await check()).toMatchObject(PASSED);
  });
});
