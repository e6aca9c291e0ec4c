// Stages, purposes and labels, as far as they need no server.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { check, scan } from '../../index.js';
import { rollcall, ROOT } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const ROUTE = { route: ['assembly', 'final'] };

function tablet(keys: object = {}, firmware = 'T10-1') {
  const root = new Sysroot();
  root.write('sys/class/dmi/id/product_serial', firmware);
  root.usb('1-4', READER);
  root.write(
    'm.json',
    JSON.stringify({ serialPattern: 'T10-?', require: ['fingerprint'], ...keys }),
  );
  const file = `${root.dir}/m.json`;
  return {
    root,
    file,
    call: (options = {}) => check(file, { sysroot: root.dir, ...options }),
    run: (...flags: string[]) => rollcall(['check', file, '--sysroot', root.dir, ...flags]),
  };
}

it('passes without a server, and says that the route was not checked', async () => {
  expect(await tablet(ROUTE).call({ stage: 'final' })).toMatchObject({
    verdict: 'pass',
    purpose: 'production',
    stage: 'final',
    ...ROUTE,
    notes: ['The route was not checked: no server was given.'],
  });
});

it.each([
  [ROUTE, undefined, 'has a route, but names no stage'],
  [{ maxAttempts: 2 }, undefined, 'has maxAttempts, but names no stage'],
  [ROUTE, 'packing', '"packing" is not on the route'],
  [{ stage: 'assembly' }, 'final', 'is for the stage "assembly", not "final"'],
])('refuses %j with the stage %s', async (keys, stage, message) => {
  await expect(tablet(keys).call({ stage })).rejects.toThrow(message);
});

it('takes a saved scan for a trial, whatever it is told', async () => {
  const { root, file } = tablet();
  const snapshot = await scan({ sysroot: root.dir });
  expect((await check(file, { snapshot, purpose: 'production' })).purpose).toBe('trial');
});

it.each([
  [{}, 'T10-1', 'T10-2', 'wrong-label'],
  [{}, 'T10-1', 't10-1', undefined],
  [{}, 'BOARD-77', 'T10-2', undefined],
  [{ checkLabel: false }, 'T10-1', 'T10-2', undefined],
])('with %j, the firmware %s and the label %s gives %s', async (keys, firmware, serial, cause) => {
  const { verdict, steps, requirements } = await tablet(keys, firmware).call({ serial });
  expect([verdict, steps[0].cause, requirements.length]).toEqual(
    cause ? ['fail', cause, 0] : ['pass', undefined, 1],
  );
});

it("keeps a unit's reports from a run that does not count, which prints both serial numbers", async () => {
  const [dir, types] = [scratch(), ['csv', 'html', 'json', 'xml']];
  const reports = types.flatMap((type) => ['--report', `${dir}/{serial}.${type}`]);
  const read = (name: string) =>
    types.map((type) => readFileSync(`${dir}/${name}.${type}`, 'utf8'));
  await tablet({ require: ['camera'] }).run(...reports);
  const failed = read('T10-1');

  const other = await tablet({}, 'T10-2').run('--serial', 'T10-1', ...reports);
  expect([other.status, other.stdout]).toEqual([1, expect.stringMatching(/T10-1.*T10-2/)]);
  expect((await tablet().run('--purpose', 'golden', ...reports)).status).toBe(0);
  expect(read('T10-1')).toEqual(failed);
  for (const text of read('T10-1~turned-away'))
    expect(text).toMatch(/(serialNumber": "|SerialNumber" value="|number<\/th><td>|,)T10-2/);
  for (const text of read('T10-1~golden')) expect(text).toContain('golden');
  expect(readdirSync(dir)).toHaveLength(12);
});

it("adds to the second release's CSV in its columns, and takes the rows that it left waiting", async () => {
  const [released, dir] = [`${ROOT}/test/formats/2/report.csv`, scratch()];
  const rowsOf = (file: string) => parse(readFileSync(file), { bom: true, columns: true });
  cpSync(released, `${dir}/old.csv`);
  writeFileSync(`${dir}/new.csv.1-${crypto.randomUUID()}.pending`, readFileSync(released));
  const reports = ['--report', `${dir}/old.csv`, '--report', `${dir}/new.csv`, '--append'];
  await tablet({ stage: 'a "b", c' }, 'FW').run('--serial', 'T10-1', ...reports);
  expect(rowsOf(`${dir}/old.csv`)).toMatchObject([
    ...rowsOf(released),
    { notes: 'firmwareSerialNumber=FW, stage=a "b", c, purpose=production' },
    { requirement: 'Serial number' },
  ]);
  expect(rowsOf(`${dir}/new.csv`)).toMatchObject([
    ...rowsOf(released),
    { serialNumber: 'T10-1', firmwareSerialNumber: 'FW', stage: 'a "b", c', notes: '' },
    { requirement: 'Serial number' },
  ]);
});
