import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { rollcall } from '../rigs/process.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startCentral } from '../rigs/up.js';

it('prints the yield of units that were really checked', async () => {
  const server = await startCentral();
  const filing = [
    '--server',
    server.url,
    '--enroll-token',
    await server.token('enroll', { tags: { line: '3' } }),
  ];
  const [good, bad] = [new Sysroot(), new Sysroot()];
  good.usb('1-4', READER);
  for (const [serial, root] of [
    ['A', good],
    ['B', bad],
    ['B', good],
    ['C', bad],
  ])
    await rollcall([
      'check',
      '--require',
      'fingerprint',
      '--sysroot',
      root.dir,
      '--serial',
      serial,
      '--station-id',
      'S1',
      ...filing,
    ]);

  const token = await server.token('viewer');
  const printed = (...flags) =>
    rollcall(['yield', '--server', server.url, '--token', token, ...flags]);
  expect(await printed('--line', '3', '--at-station', 'S1')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/All +3 +33\.3% +66\.6%\n[^]*Fingerprint reader +missing +2\n$/),
  });
  expect(JSON.parse((await printed('--json')).stdout)).toMatchObject({
    units: 3,
    firstPass: 1,
    finalPass: 2,
  });
  const days = parse((await printed('--csv')).stdout, { bom: true, columns: true });
  expect(days.reduce((sum, { units }) => sum + Number(units), 0)).toBe(3);
  expect((await printed('--to', '2020-01-01')).stdout).toBe('No unit had its first run then.\n');
  const atStage = (stage, root) =>
    rollcall([
      'check',
      '--require',
      'fingerprint',
      '--sysroot',
      root.dir,
      '--serial',
      'D',
      '--stage',
      stage,
      ...filing,
    ]);
  await atStage('board', good);
  await atStage('final', bad);
  expect((await printed()).stdout).toMatch(
    /board +1 +100.0% +100.0%\nfinal +1 +0.0% +0.0%\nRolled yield: 0.0%/,
  );
  expect((await printed('--stage', 'board')).stdout).toMatch(/All +1 +100.0% +100.0%/);
  expect((await printed('--from', 'yesterday')).status).toBe(2);
});
