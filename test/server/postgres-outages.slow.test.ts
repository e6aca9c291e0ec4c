import { once } from 'node:events';
import { createServer } from 'node:http';
import { sql } from 'kysely';
import pg from 'pg';
import { expect, it } from 'vitest';
import { openStore } from '../../server/open-store.js';
import { startRelay } from '../faults/relay.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';
import { eventsOf, NEEDS_READER, startReceiver } from './fleet-suite.js';

const args = ['--hold-down', '0'];
const LEADER =
  "select pid from pg_locks where locktype = 'advisory' and objid = x'524f4c4c'::int and granted";

async function behindRelay(database: string, tap?) {
  const url = new URL(database);
  const port = Number(url.port);
  const relay = await startRelay(() => port, tap);
  url.port = String(relay.port);
  return { ...relay, database: url.href };
}

async function healthOf(server) {
  const response = await fetch(`${server.url}healthz`);
  return { code: response.status, ...(await response.json()) };
}

async function open(database: string) {
  const { db } = await openStore(database);
  defer(() => db.destroy());
  return db;
}

describeWith(['postgres'], 'when PostgreSQL is out of reach', () => {
  it('hands the lead on from a server whose connections are silent, which says so, recovers and can stop', async () => {
    const postgres = await startPostgres();
    const database = await postgres.database();
    const relay = await behindRelay(database);
    const one = await startCentral({ database: relay.database, args });
    const two = await startCentral({ database, args });
    const receiver = await startReceiver();
    await two.send('POST', 'webhooks', { url: receiver.url });
    await two.send('POST', 'manifests', NEEDS_READER);
    const a = await join(two, 'a');
    const firstLeader = await postgres.query(database, LEADER);

    relay.set('stalled');
    expect(await healthOf(one)).toMatchObject({
      code: 503,
      status: 'no database',
      error: expect.any(String),
    });
    await one.process.waitFor(/PostgreSQL is out of reach: .* silent/);
    await a.pull();
    await until(() => receiver.calls.length > 0);
    expect([firstLeader, '']).not.toContain(await postgres.query(database, LEADER));
    expect(await healthOf(two)).toEqual({ code: 200, status: 'ok', time: expect.any(String) });

    relay.set('up');
    await until(async () => (await healthOf(one)).code === 200);
    await a.plug();
    await until(() => receiver.calls.length > 1);
    relay.set('stalled');
    expect(await one.process.stop()).toBe(0);
    expect(receiver.calls.map(({ type }) => type)).toEqual(['host.failed', 'host.recovered']);
  });

  it('sends nothing from a leader that has lost its lock without hearing of it', async () => {
    const postgres = await startPostgres();
    const database = await postgres.database();
    let silenceLock;
    const relay = await behindRelay(database, (client, server) =>
      client.on('data', (chunk) => {
        if (!chunk.includes('listen rollcall')) return;
        silenceLock = () => {
          client.write = () => true;
          client.destroy = () => client;
          server.destroy();
        };
      }),
    );
    const one = await startCentral({ database: relay.database, args });
    const two = await startCentral({ database, args });
    let calls = 0;
    // Slow, so that a second leader would find the alert still waiting.
    const receiver = createServer((_, response) => {
      calls++;
      setTimeout(() => response.end(), 3000);
    }).listen(0, '127.0.0.1');
    defer(() => receiver.close());
    await once(receiver, 'listening');
    await two.send('POST', 'webhooks', { url: `http://127.0.0.1:${receiver.address().port}/` });
    await two.send('POST', 'manifests', NEEDS_READER);
    const a = await join(two, 'a');

    silenceLock();
    await a.pull();
    await one.process.waitFor(/PostgreSQL is out of reach/);
    await until(async () => calls > 0 && (await two.get('webhooks')).items[0].pending === 0);
    expect(calls).toBe(1);
  });

  it("leaves a live server's hosts online after an outage, and takes a dead one's offline", async () => {
    const postgres = await startPostgres();
    const database = await postgres.database();
    const relay = await behindRelay(database);
    const leader = await startCentral({ database, args });
    const live = await startCentral({ database: relay.database, args });
    const dead = await startCentral({ database, args });
    const receiver = await startReceiver();
    await leader.send('POST', 'webhooks', { url: receiver.url });
    await join(live, 'a');
    await join(dead, 'b');

    relay.set('cut');
    await dead.process.stop('SIGKILL');
    // As it is after an outage of an hour.
    await postgres.query(database, 'update nodes set seen_at = seen_at - 3600000');
    await postgres.server.stop('SIGINT');
    await leader.process.waitFor(/PostgreSQL is out of reach/);
    expect((await healthOf(leader)).code).toBe(503);
    const samples = `select count(*) from samples where at > ${Date.now()}`;
    await postgres.launch();
    // The leader is back at its jobs before the other server is back at all.
    await until(async () => (await postgres.query(database, samples)) !== '0');
    relay.set('up');

    await until(() => receiver.calls.length > 0);
    expect((await leader.get('hosts')).items).toMatchObject([
      { id: 'a', online: true },
      { id: 'b', online: false },
    ]);
    expect(await eventsOf(leader, 'type=offline')).toMatchObject([{ hostId: 'b' }]);
    expect(receiver.calls).toMatchObject([{ type: 'host.offline', data: { host: { id: 'b' } } }]);
  });

  it('waits for a slow query, fails a silent one, and frees the locks of a silent session', async () => {
    const postgres = await startPostgres();
    const database = await postgres.database();
    const db = await open(database);
    // It passes on the start of the marked statement and no more, which none of PostgreSQL's timers
    // notices.
    const relay = await behindRelay(database, (client, server) =>
      client.on('data', (chunk) => {
        if (!chunk.includes('cut here')) return;
        server.write(chunk.subarray(0, 1 + chunk.readUInt32BE(1)));
        server.write = () => true;
        server.destroy = () => server;
        defer(() => server.resetAndDestroy());
      }),
    );
    const cutOff = await open(relay.database);
    const administrator = new pg.Client(database);
    await administrator.connect();
    defer(() => administrator.end());
    await administrator.query('begin; lock table audit');
    const patient = db.selectFrom('audit').selectAll().execute();

    const silent = cutOff.transaction().execute(async (tx) => {
      await tx.updateTable('policy').set({ revision: 1 }).execute();
      await sql`select ${'cut here'}`.execute(tx);
    });
    await expect(silent).rejects.toThrow('The connection to PostgreSQL has gone silent.');
    expect(await db.selectFrom('policy').selectAll().forUpdate().execute()).toEqual([
      { revision: 0 },
    ]);
    await administrator.query('commit');
    expect(await patient).toEqual([]);
  });
});
