import { createHash } from 'node:crypto';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, it } from 'vitest';
import { startServer } from '../../server/server.js';
import { openStore } from '../../server/open-store.js';
import { SILENT } from '../../support/log.js';
import { smallDisk } from '../faults/disk.js';
import { RELEASED_MAIN, SECOND_RELEASED_MAIN } from '../rigs/paths.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { must, rollcall, run, start } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';
import { createToken, startCentral, startUp } from '../rigs/up.js';

const hashOf = (file: string) => createHash('sha256').update(readFileSync(file)).digest('hex');
const contentOf = (dir: string) =>
  Object.fromEntries(readdirSync(dir).map((name) => [name, hashOf(`${dir}/${name}`)]));
const storeFilesIn = (dir: string) =>
  readdirSync(dir).filter((name) => name.startsWith('rollcall.db'));

it('is one whole file after a clean stop', async () => {
  const server = await startCentral();
  const token = await server.token('viewer');
  expect(await server.process.stop()).toBe(0);
  expect(storeFilesIn(server.dataDir)).toEqual(['rollcall.db']);
  const dataDir = scratch();
  copyFileSync(`${server.dataDir}/rollcall.db`, `${dataDir}/rollcall.db`);
  const copy = await startCentral({ dataDir });
  expect((await copy.send('GET', 'hosts', undefined, token)).status).toBe(200);
});

it('is one file after the other commands that open it', async () => {
  const dataDir = scratch();
  await createToken(dataDir, 'viewer');
  expect(storeFilesIn(dataDir)).toEqual(['rollcall.db']);
  const up = await startUp(new Sysroot().dir, { dataDir });
  expect(await up.process.stop('SIGINT')).toBe(0);
  expect(storeFilesIn(dataDir)).toEqual(['rollcall.db']);
});

it('is whole once the server has stopped, although its process has yet to end', async () => {
  const [dir, dataDir] = [scratch(), scratch()];
  const store = await openStore(`${dir}/rollcall.db`);
  defer(() => store.db.destroy());
  const server = await startServer({ store, host: '127.0.0.1', port: 0, log: SILENT });
  await store.db.updateTable('policy').set({ revision: 41 }).execute();
  await server.close();
  copyFileSync(`${dir}/rollcall.db`, `${dataDir}/rollcall.db`);
  const { db } = await openStore(`${dataDir}/rollcall.db`);
  defer(() => db.destroy());
  expect(await db.selectFrom('policy').select('revision').execute()).toEqual([{ revision: 41 }]);
});

it.each([
  ['the file is empty', { 'rollcall.db': '' }],
  ['the file is empty', { 'rollcall.db': '', 'rollcall.db-wal': 'changes' }],
  ['the file is gone', { 'rollcall.db-wal': 'changes' }],
])('says that %s and how to restore it, and changes nothing', async (problem, files) => {
  const dir = scratch();
  for (const [name, text] of Object.entries(files)) writeFileSync(`${dir}/${name}`, text);
  const before = contentOf(dir);
  await expect(openStore(`${dir}/rollcall.db`)).rejects.toThrow(
    new RegExp(`damaged: ${problem}.*\nTo restore it`),
  );
  expect(contentOf(dir)).toEqual(before);
});

it('neither serves nor backs up a file that was copied without the log that held its tables', async () => {
  const [original, dataDir] = [`${scratch()}/rollcall.db`, scratch()];
  const database = new DatabaseSync(original);
  database.exec('pragma journal_mode = wal; create table hosts (id)');
  copyFileSync(original, `${dataDir}/rollcall.db`);
  database.close();
  for (const command of [['server'], ['database', 'backup', `${dataDir}/backup.db`]])
    expect(await rollcall([...command, '--data-dir', dataDir])).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/damaged: it has no tables.*\nTo restore it/),
    });
  expect(existsSync(`${dataDir}/backup.db`)).toBe(false);
});

async function readOnlyView(dir: string) {
  const view = scratch();
  await must('mount', ['--bind', '-o', 'ro', dir, view]);
  defer(() => must('umount', ['--lazy', view]));
  return view;
}

describeWith(['root', 'postgres', 'released', 'secondRelease'], "a release's store", () => {
  it.each([
    { release: 'first', main: RELEASED_MAIN, lost: [] },
    { release: 'second', main: SECOND_RELEASED_MAIN, lost: [] },
    { release: 'second', main: SECOND_RELEASED_MAIN, lost: ['rollcall.db-shm'] },
  ])(
    'is backed up and moved untouched: $release release, without $lost',
    async ({ main, lost }) => {
      const released = (...args: string[]) => run(process.execPath, [main, ...args]);
      const dataDir = `${scratch()}/100% #1?`;
      mkdirSync(dataDir);
      const token = (
        await released('token', 'create', '--role', 'viewer', '--data-dir', dataDir)
      ).stdout.trim();
      for (const name of lost) rmSync(`${dataDir}/${name}`);
      const before = contentOf(dataDir);
      const postgres = await startPostgres();
      const [database, backups] = [await postgres.database(), scratch()];
      const view = await readOnlyView(dataDir);
      for (const args of [
        ['backup', `${backups}/it's.db`, '--data-dir', dataDir],
        ['backup', `${backups}/rollcall.db`, '--data-dir', view],
        ['move', database, '--data-dir', view],
      ])
        expect(await rollcall(['database', ...args])).toMatchObject({ status: 0, stderr: '' });
      expect(contentOf(dataDir)).toEqual(before);
      expect(await postgres.query(database, 'select role from tokens')).toBe('viewer');

      const server = start(process.execPath, [
        main,
        'server',
        '--port',
        '0',
        '--json',
        '--data-dir',
        backups,
      ]);
      const { url } = JSON.parse((await server.waitFor(/^\{.*"url".*\n/m))[0]);
      expect(
        (await fetch(`${url}api/v1/hosts`, { headers: { authorization: `Bearer ${token}` } }))
          .status,
      ).toBe(200);
    },
  );
});

describeWith(['root', 'postgres'], '/healthz', () => {
  const healthOf = async ({ url }) => {
    const response = await fetch(`${url}healthz`);
    return [response.status, (await response.json()).error];
  };
  const FAILING = [503, "The database cannot be written; the server's log says why."];

  it('is 503 while the disk is full, and 200 once there is room', async () => {
    const disk = await smallDisk('8m');
    const server = await startCentral({ dataDir: disk.dir });
    await server.admin();
    const free = await disk.fill();
    await expect
      .poll(async () => (await server.send('POST', 'tokens', { role: 'viewer' })).status)
      .toBe(500);
    expect(await healthOf(server)).toEqual(FAILING);
    free();
    await expect.poll(() => healthOf(server), { timeout: 30_000 }).toEqual([200, undefined]);
  });

  it('is 503 while PostgreSQL is read-only, although nobody asks for a write', async () => {
    const postgres = await startPostgres();
    const database = await postgres.database();
    const server = await startCentral({ database });
    await postgres.query(database, 'alter system set default_transaction_read_only = on');
    await postgres.query(database, 'select pg_reload_conf()');
    await expect.poll(() => healthOf(server), { timeout: 30_000 }).toEqual(FAILING);
  });
});
