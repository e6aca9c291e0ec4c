import { once } from 'node:events';
import { beforeAll, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { rollcall, until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';
import { eventsOf, fleetSuite, NEEDS_READER, startReceiver } from './fleet-suite.js';

describeWith(['postgres'], 'on PostgreSQL', () => {
  let postgres;
  beforeAll(async () => void (postgres = await startPostgres()));
  fleetSuite(() => postgres.database());

  it('lets two servers share a fleet, with live news on both and each job on one', async () => {
    const options = { database: await postgres.database(), args: ['--hold-down', '0'] };
    const [one, two] = [await startCentral(options), await startCentral(options)];
    const receiver = await startReceiver();
    await two.send('POST', 'webhooks', { url: receiver.url });
    const page = new WebSocket(`${two.url}api/v1/live`, {
      headers: { authorization: `Bearer ${await two.admin()}` },
    });
    defer(() => page.terminate());
    const news = [];
    await once(
      page.on('message', (data) => news.push(String(data))),
      'open',
    );
    const a = await join(one, 'a');
    await until(() => news.includes('{"type":"changed","hosts":["a"]}'));
    await two.send('POST', 'manifests', NEEDS_READER);
    await expect.poll(() => a.manifests.at(-1)?.content).toBe(NEEDS_READER.content);
    await two.send('POST', 'hosts/a/rescan');
    expect(await a.next()).toEqual({ type: 'rescan' });
    await a.pull();
    await until(
      async () => receiver.calls.length > 0 && (await two.get('webhooks')).items[0].pending === 0,
    );

    await one.process.stop('SIGKILL');
    const again = await connect(two, a.credential);
    expect(again.welcome).toMatchObject({ seq: 1 });
    await again.say({ type: 'delta', seq: 2, mark: 'm', upsert: a.first.devices, remove: [] });
    await expect
      .poll(() => receiver.calls.map(({ type }) => type))
      .toEqual(['host.failed', 'host.recovered']);
  });

  it('acknowledges nothing from a copy of a host that is connected to the other server', async () => {
    const options = { database: await postgres.database() };
    const [one, two] = [await startCentral(options), await startCentral(options)];
    const a = await join(one, 'a');
    await connect(two, a.credential);
    expect(await a.pull()).toMatchObject({ type: 'closed', code: 4409 });
    expect(await two.get('hosts/a')).toMatchObject({
      online: true,
      deviceCount: 1,
      flags: ['shared-credential'],
    });
  });

  it('takes over a SQLite store whole, and only into an empty database', async () => {
    const [old, database] = [await startCentral(), await postgres.database()];
    await old.send('POST', 'manifests', NEEDS_READER);
    const a = await join(old, 'a');
    await a.pull();
    await a.leave();
    const token = await old.admin();
    const read = (server) =>
      Promise.all(
        ['hosts/a', 'events', 'manifests'].map((path) =>
          server.send('GET', path, undefined, token),
        ),
      );
    const before = await read(old);
    const move = () => rollcall(['database', 'move', database, '--data-dir', old.dataDir]);
    expect((await move()).stderr).toMatch(/Another Rollcall server/);
    await old.process.stop();
    expect([(await move()).status, (await move()).status]).toEqual([0, 2]);
    const moved = await startCentral({ database });
    expect(await read(moved)).toEqual(before);
    await connect(moved, a.credential);
    expect((await eventsOf(moved)).at(-1).type).toBe('online');
  });
});

it('keeps the password out of the error for a database that is out of reach', async () => {
  const { status, stderr } = await rollcall([
    'server',
    '--database',
    'postgres://u:hunter2@127.0.0.1:1/x',
  ]);
  expect([status, stderr]).toEqual([
    3,
    expect.stringMatching(/^(?!.*hunter2).*Cannot open the PostgreSQL database/s),
  ]);
});
