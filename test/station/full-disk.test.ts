import { randomUUID } from 'node:crypto';
import {
  chownSync,
  lstatSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { reportWriter } from '../../station/reports/reports.js';
import { writeUserFile } from '../../support/files/user-files.js';
import { describeWith } from '../rigs/peers.js';
import { must } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

const PAGE = 4096;
const record = (serial, reasonBytes) => ({
  id: randomUUID(),
  time: new Date().toISOString(),
  host: { name: 'tablet' },
  serial,
  verdict: 'fail',
  requirements: [{ name: 'Reader', verdict: 'fail', reason: 'Gone, '.padEnd(reasonBytes, 'x') }],
});
const serialsIn = (file) =>
  parse(readFileSync(file), { bom: true, columns: true }).map((row) => row.serialNumber);

async function diskOf(pages) {
  const dir = scratch();
  await must('mount', ['-t', 'tmpfs', '-o', `size=${pages * PAGE}`, 'none', dir]);
  defer(() => must('umount', ['--lazy', dir]));
  return dir;
}

describeWith(['root'], 'a disk that fills up', () => {
  // The waiting rows take three pages, the lock one, and the CSV two more.
  it.each([0, 2, 3, 4, 5])('leaves an appended CSV as it was, with %i pages free', async (free) => {
    const dir = await diskOf(16);
    const write = reportWriter({ report: [`${dir}/all.csv`], append: true });
    await write(record('A', 10));
    const before = readFileSync(`${dir}/all.csv`, 'utf8');
    writeFileSync(`${dir}/filler`, Buffer.alloc((15 - free) * PAGE));
    await expect(write(record('B', 2 * PAGE))).rejects.toThrow(/all\.csv: the disk is full\./);
    expect(readFileSync(`${dir}/all.csv`, 'utf8')).toBe(before);
    rmSync(`${dir}/filler`);
    await write(record('C', 10));
    expect(serialsIn(`${dir}/all.csv`)).toEqual(free < 3 ? ['A', 'C'] : ['A', 'B', 'C']);
    expect(readdirSync(dir)).toEqual(['all.csv']);
  });

  it("keeps a unit's earlier report, and leaves no file for a new unit", async () => {
    const dir = await diskOf(2);
    const write = reportWriter({ report: [`${dir}/{serial}.csv`] });
    await write(record('A', 10));
    for (const serial of ['A', 'B'])
      await expect(write(record(serial, 2 * PAGE))).rejects.toThrow(/the disk is full/);
    expect([readdirSync(dir), serialsIn(`${dir}/A.csv`)]).toEqual([['A.csv'], ['A']]);
  });

  it("replaces a user's file whole or not at all, through a link, and keeps its owner and mode", async () => {
    const dir = await diskOf(2);
    writeFileSync(`${dir}/key`, 'old', { mode: 0o640 });
    chownSync(`${dir}/key`, 12, 34);
    symlinkSync('key', `${dir}/link`);
    expect(() => writeUserFile(`${dir}/link`, 'x'.repeat(3 * PAGE))).toThrow(/the disk is full/);
    expect(() => writeUserFile(`${dir}/key`, 'new', { flag: 'wx' })).toThrow(/exists already/);
    expect(readFileSync(`${dir}/key`, 'utf8')).toBe('old');
    writeUserFile(`${dir}/link`, 'new');
    expect(readFileSync(`${dir}/key`, 'utf8')).toBe('new');
    expect(statSync(`${dir}/key`)).toMatchObject({ uid: 12, gid: 34, mode: 0o100640 });
    expect([lstatSync(`${dir}/link`).isSymbolicLink(), readdirSync(dir).sort()]).toEqual([
      true,
      ['key', 'link'],
    ]);
  });

  it('writes in place to a file that is mounted by itself, as in a container', async () => {
    const outside = `${await diskOf(2)}/file`;
    const inside = `${scratch()}/file`;
    for (const file of [outside, inside]) writeFileSync(file, 'the old text');
    await must('mount', ['--bind', outside, inside]);
    defer(() => must('umount', ['--lazy', inside]));
    expect(() => writeUserFile(inside, 'x'.repeat(3 * PAGE))).toThrow(/the disk is full/);
    expect(readFileSync(outside, 'utf8')).toBe('the old text');
    writeUserFile(inside, 'new');
    expect(readFileSync(outside, 'utf8')).toBe('new');
  });
});
