import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { withFileLock } from '../../station/reports/file-lock.js';
import { CSV_HEADER, csvRows } from '../../station/reports/formats.js';
import { reportWriter } from '../../station/reports/reports.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { rollcall } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const TYPES = ['json', 'xml', 'csv', 'html'];
const row = (verdict, facts = {}) => ({
  name: 'Reader',
  verdict,
  found: 0,
  expected: '1',
  reason: 'Why.',
  ...facts,
});
const record = (serialNumber, facts = {}) => ({
  schema: 1,
  id: randomUUID(),
  time: new Date().toISOString(),
  host: { id: 'h', name: 'tablet', serialNumber },
  verdict: 'pass',
  manifestHash: 'abc',
  requirements: [row('pass')],
  required: [],
  missing: [],
  ...facts,
});
const textsIn = (dir) => readdirSync(dir).map((name) => readFileSync(`${dir}/${name}`, 'utf8'));
const rowsOf = (file) => parse(readFileSync(file), { bom: true, columns: true });

it.each(TYPES)('keeps one %s report of a unit, whatever the letter case', async (type) => {
  const dir = scratch();
  const write = reportWriter({ report: [`${dir}/{serial}/{serial}.${type}`] });
  for (const serial of ['sn-1', 'SN-1', 'Sn-1']) expect(await write(record(serial))).toEqual([]);
  expect(readdirSync(dir, { recursive: true })).toHaveLength(2);
  expect(textsIn(`${dir}/sn-1`)).toEqual([expect.stringContaining('Sn-1')]);
});

it.each(TYPES)("replaces a unit's own %s report, and never another's", async (type) => {
  const dir = `${scratch()}/made/here`;
  const write = reportWriter({ report: [`${dir}/{serial}.${type}`] });
  const serials = ['SN/1', 'SN 1', 'SN_1', 'SN,1', undefined, undefined, 'tablet'];
  for (const [index, serial] of serials.entries())
    await write(record(serial, { operator: `first-${index}` }));
  expect(await write(record('SN/1', { operator: 'again-0' }))).toEqual([]);
  expect(await write(record('SN 1', { operator: 'again-1' }))).toEqual([
    expect.stringMatching(/SN_1~[\da-f]{8}\./),
  ]);
  expect(
    textsIn(dir)
      .map((text) => /(first|again)-\d/.exec(text)[0])
      .sort(),
  ).toEqual(['again-0', 'again-1', 'first-2', 'first-3', 'first-4', 'first-5', 'first-6']);
});

it.each(TYPES)('keeps a %s report when another machine is tested under its label', async (type) => {
  const dir = scratch();
  const write = reportWriter({ report: [`${dir}/{serial}.${type}`] });
  await write(record('BOARD-1', { serial: 'SN-1', operator: 'run-0' }));
  await write(record('BOARD-1', { serial: 'SN-1', operator: 'run-1' }));
  await write(record('BOARD-2', { serial: 'SN-1', operator: 'run-2' }));
  const runs = textsIn(dir).map((text) => /run-\d/.exec(text)[0]);
  expect(runs.sort()).toEqual(['run-1', 'run-2']);
});

it("makes a unit's folder, with a name that Windows allows, and prefers a serial number that was given", async () => {
  const dir = scratch();
  const write = reportWriter({ report: [`${dir}/{serial}/unit.json`] });
  for (const unit of [
    record('NUL'),
    record('板'.repeat(200)),
    record('board', { serial: 'label' }),
  ])
    await write(unit);
  expect(readdirSync(dir).sort()).toEqual(['NUL_', 'label', '板'.repeat(50)]);
});

it('writes the other reports when one cannot be written', async () => {
  const dir = scratch();
  const write = reportWriter({ report: [`${dir}/a.json`, `${dir}/b.json`] });
  mkdirSync(`${dir}/a.json`);
  await expect(write(record('1'))).rejects.toThrow(/Cannot write .*a\.json/);
  expect(existsSync(`${dir}/b.json`)).toBe(true);
});

it.each(['xml', 'csv', 'html'])("shows a failing row's hint and the notes in %s", async (type) => {
  const dir = scratch();
  const requirements = [row('fail', { hint: '检查排线 J12' }), row('pass', { hint: 'Not needed' })];
  await reportWriter({ report: [`${dir}/r.${type}`] })(
    record('1', { requirements, notes: ['A camera is faulty.'] }),
  );
  const shown = ['检查排线 J12', 'Not needed', 'A camera is faulty.'].map((text) =>
    textsIn(dir)[0].includes(text),
  );
  expect(shown).toEqual([true, false, true]);
});

it('adds the rows of stations that run at once, under one header', async () => {
  const dir = scratch();
  const scan = `${scratch()}/scan.json`;
  writeFileSync(scan, JSON.stringify(snapshot([reader])));
  const args = [
    'check',
    '--require',
    'fingerprint',
    '--snapshot',
    scan,
    '--report',
    `${dir}/all.csv`,
    '--append',
  ];
  const stations = ['L1', 'L2', 'L3', 'L4'];
  const runs = await Promise.all(stations.map((id) => rollcall([...args, '--station-id', id])));
  expect(runs).toMatchObject(stations.map(() => ({ status: 0, stderr: '' })));
  expect(
    rowsOf(`${dir}/all.csv`)
      .map(({ stationId }) => stationId)
      .sort(),
  ).toEqual(stations);
  expect(readdirSync(dir)).toEqual(['all.csv']);
});

it('waits for the station that holds the lock, and takes over from one that died', async () => {
  const lock = `${scratch()}/all.csv.lock`;
  writeFileSync(lock, 'dead');
  const holders = [];
  const turns = [1, 2].map(() =>
    withFileLock(lock, () => holders.push(readFileSync(lock, 'utf8')), 200),
  );
  expect(holders).toEqual([]);
  expect(await Promise.all(turns)).toEqual([true, true]);
  expect([new Set([...holders, 'dead']).size, existsSync(lock)]).toEqual([3, false]);
});

it('refuses a file with other columns, and keeps the rows of a run that meets one', async () => {
  const file = `${scratch()}/all.csv`;
  const options = { report: [file], append: true };
  const write = reportWriter(options);
  await write(record('A'));
  const withoutMarkOrLastNewline = readFileSync(file, 'utf8').trim();
  writeFileSync(file, 'part,price\r\n');
  expect(() => reportWriter(options)).toThrow(/other columns/);
  await expect(write(record('B'))).rejects.toThrow(/other columns.*rows wait in/);
  expect(readFileSync(file, 'utf8')).toBe('part,price\r\n');
  writeFileSync(file, withoutMarkOrLastNewline);
  await write(record('C'));
  expect(rowsOf(file).map(({ serialNumber }) => serialNumber)).toEqual(['A', 'B', 'C']);
  expect(() => reportWriter({ report: [`${file}.json`], append: true })).toThrow(
    /--report FILE.csv/,
  );
});

it('adds to a report of the first release, which gets the later columns', async () => {
  const dir = scratch();
  const header =
    'serialNumber,host,model,product,time,operator,stationId,manifest,manifestHash,unitVerdict,requirement,verdict,found,expected,reason';
  const old =
    'A,tablet,,,2025-01-01T00:00:00.000Z,小王,,,abc,fail,Reader,fail,0,1,"Gone, ""again""\r\ntoday"';
  writeFileSync(`${dir}/all.csv`, `\ufeff${header}\r\n${old}\r\n`);
  const write = reportWriter({ report: [`${dir}/all.csv`], append: true });
  await write(record('B', { requirements: [row('fail', { hint: 'Reseat J12' })] }));
  await write(record('C'));
  expect(rowsOf(`${dir}/all.csv`)).toMatchObject([
    {
      serialNumber: 'A',
      operator: '小王',
      reason: 'Gone, "again"\r\ntoday',
      hint: '',
      measurements: '',
    },
    { serialNumber: 'B', reason: 'Why.', hint: 'Reseat J12' },
    { serialNumber: 'C' },
  ]);
  expect(readdirSync(dir)).toEqual(['all.csv']);
});

it('adds each row once, wherever the last write was cut short', async () => {
  const cutShort = record('A', {
    requirements: [row('fail', { reason: '坏, "了"\r\n!' }), row('pass')],
  });
  const whole = Buffer.from(CSV_HEADER + csvRows(cutShort));
  const dir = scratch();
  for (let length = 0; length <= whole.length; length++) {
    writeFileSync(`${dir}/all.csv`, whole.subarray(0, length));
    writeFileSync(`${dir}/all.csv.1-${cutShort.id}.pending`, whole);
    expect(await reportWriter({ report: [`${dir}/all.csv`], append: true })(record('B'))).toEqual(
      [],
    );
    const rows = rowsOf(`${dir}/all.csv`).map(
      ({ serialNumber, reason }) => `${serialNumber} ${reason}`,
    );
    expect(rows).toEqual(['A 坏, "了"\r\n!', 'A Why.', 'B Why.']);
  }
});

it.each(['X,tab', 'X,"小王,\r\nand'])('sets the half row %j aside, and says so', async (half) => {
  const file = `${scratch()}/all.csv`;
  writeFileSync(file, CSV_HEADER + csvRows(record('A')) + half);
  const notices = await reportWriter({ report: [file], append: true })(record('B'));
  expect(notices).toEqual([`${file} ended in half a row, which is now in ${file}.damaged.`]);
  expect(rowsOf(file).map(({ serialNumber }) => serialNumber)).toEqual(['A', 'B']);
  expect(readFileSync(`${file}.damaged`, 'utf8')).toBe(`${half}\r\n`);
});

it("does not take an empty file for another unit's report", async () => {
  const dir = scratch();
  writeFileSync(`${dir}/A.json`, '');
  expect(await reportWriter({ report: [`${dir}/{serial}.json`] })(record('A'))).toEqual([]);
  expect(textsIn(dir).map((text) => JSON.parse(text).host.serialNumber)).toEqual(['A']);
});
