import { copyFileSync, rmSync, statSync } from 'node:fs';
import { expect, it } from 'vitest';
import { SILENT } from '../../support/log.js';
import { startServer } from '../../server/server.js';
import { prune } from '../../server/store/history.js';
import { openStore } from '../../server/open-store.js';
import { rollcall, until } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { startAgent, startCentral } from '../rigs/up.js';
import { eventsOf, fleetSuite } from './fleet-suite.js';

fleetSuite(async () => undefined);

it('is backed up while it runs, and catches up with its agents after a restore', async () => {
  let server = await startCentral();
  const [root, backup] = [new Sysroot(), `${scratch()}/backup.db`];
  const reader = root.usb('1-4', READER);
  startAgent(server, root, { token: await server.token('enroll') });
  const hosts = async () => (await server.get('hosts')).items;
  await expect.poll(hosts).toMatchObject([{ deviceCount: 1 }]);
  const backUp = async () =>
    (await rollcall(['database', 'backup', backup, '--data-dir', server.dataDir])).status;
  expect([await backUp(), await backUp(), statSync(backup).mode & 0o777]).toEqual([0, 2, 0o600]);
  root.unplug(reader);
  await expect.poll(hosts).toMatchObject([{ deviceCount: 0 }]);

  await server.process.stop();
  rmSync(`${server.dataDir}/rollcall.db-wal`, { force: true });
  copyFileSync(backup, `${server.dataDir}/rollcall.db`);
  server = await startCentral(server);
  await expect.poll(hosts).toMatchObject([{ deviceCount: 0, online: true }]);
  expect(await eventsOf(server, 'type=hardware')).toMatchObject([
    { type: 'attached' },
    { type: 'detached' },
  ]);
});

it('ends a link that stops answering pings, and deletes history past its retention', async () => {
  const first = await startCentral();
  const { credential } = await join(first, 'a');
  await first.process.stop();
  const store = await openStore(`${first.dataDir}/rollcall.db`);
  defer(() => store.db.destroy());
  const server = await startServer({
    store,
    host: '127.0.0.1',
    port: 0,
    log: SILENT,
    heartbeatMs: 1500,
  });
  defer(() => server.close());
  const silent = await connect(server, credential, { autoPong: false });
  expect([silent.welcome.type, await silent.next()]).toMatchObject([
    'welcome',
    { type: 'closed', code: 1006 },
  ]);
  const events = () => store.db.selectFrom('events').selectAll().orderBy('id').execute();
  await until(async () => (await events()).at(-1).type === 'offline');
  const before = await events();
  await prune(store.db, before[1].at);
  expect(await events()).toEqual(before.slice(1));
});
