import { expect, it } from 'vitest';
import { ROOT, run } from '../rigs/process.js';

it('finds nothing in a short fuzzing run, under a cap on memory', async () => {
  const { status, stdout, stderr } = await run(process.execPath, [
    '--max-old-space-size=128',
    `${ROOT}test/fuzz/run.js`,
    '10000',
  ]);
  expect([status, stderr], stdout).toEqual([0, '']);
});

it('fails a run in which a parser accepts nothing', async () => {
  const { status, stdout } = await run(process.execPath, [
    `${ROOT}test/fuzz/run.js`,
    '0',
    '1',
    'usb',
  ]);
  expect([status, stdout]).toEqual([
    1,
    'usb: 0 inputs, 0 accepted, 0 findings\n  No input was accepted, so nothing past the first refusal was tried.\n',
  ]);
});
