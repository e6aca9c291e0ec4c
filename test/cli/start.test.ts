import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MAIN, ROOT, run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const RECORDING = join(ROOT, 'test/formats/1/recording.json');

function scanAfter(script, ...nodeFlags) {
  const file = join(scratch(), 'first.cjs');
  writeFileSync(file, script);
  const args = [...nodeFlags, '--require', file, MAIN, 'scan', '--replay', RECORDING];
  return run(process.execPath, args, { env: { ...process.env, ROLLCALL_DATA_DIR: scratch() } });
}

it('names the source file in a stack trace under --enable-source-maps', async () => {
  const trace = 'process.stdout.write = () => console.error(new Error().stack);';
  const { stderr } = await scanAfter(trace, '--enable-source-maps');
  expect(stderr).toMatch(/cli[\\/]output\.ts:\d+/);
});

it('exits with 3, not with a pass, if a command is left waiting for nothing', async () => {
  // The settings become a promise that never settles.
  const hang = `Object.defineProperty(Object.prototype, 'then', {
    get() { return this.replay && (() => {}); },
  });`;
  expect(await scanAfter(hang)).toMatchObject({ status: 3, stdout: '' });
});
