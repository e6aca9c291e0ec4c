import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, run } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';

async function smallDisk() {
  const dir = scratch();
  await must('mount', ['-t', 'tmpfs', '-o', 'size=4m', 'none', dir]);
  defer(() => must('umount', ['--lazy', dir]));
  return {
    dir,
    fill: () => run('dd', ['if=/dev/zero', `of=${dir}/filler`, 'bs=64k']),
    free: () => rmSync(`${dir}/filler`),
  };
}

describeWith(['root'], 'SQLite on a full disk', () => {
  it('says that the disk is full, and goes on once there is room', async () => {
    const disk = await smallDisk();
    const { db } = await openStore(`${disk.dir}/rollcall.db`);
    defer(() => db.destroy());
    const row = { at: 0, actor: 'a', action: 'b', target: 'c'.repeat(100_000) };
    const write = () =>
      db.transaction().execute((tx) => tx.insertInto('audit').values(row).execute());
    await disk.fill();
    await expect(write()).rejects.toThrow('database or disk is full');
    disk.free();
    await write();
    expect(await db.selectFrom('audit').select('actor').execute()).toEqual([{ actor: 'a' }]);
  });

  it('leaves nothing of a backup that fails, and makes the next', async () => {
    const [disk, dataDir] = [await smallDisk(), scratch()];
    await (await openStore(`${dataDir}/rollcall.db`)).db.destroy();
    const backUp = (name: string) =>
      rollcall(['database', 'backup', `${disk.dir}/${name}`, '--data-dir', dataDir]);
    await disk.fill();
    expect(await backUp('copy.db')).toMatchObject({
      status: 3,
      stderr: `rollcall: Cannot copy ${dataDir}/rollcall.db to ${disk.dir}/copy.db: database or disk is full\n`,
    });
    disk.free();
    expect(readdirSync(disk.dir)).toEqual([]);
    writeFileSync(`${disk.dir}/empty.db`, '');
    expect([(await backUp('copy.db')).status, (await backUp('empty.db')).status]).toEqual([0, 0]);
    expect(readdirSync(disk.dir).sort()).toEqual(['copy.db', 'empty.db']);
    expect(statSync(`${disk.dir}/empty.db`).size).toBe(statSync(`${disk.dir}/copy.db`).size);
  });
});
