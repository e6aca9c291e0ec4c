import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import { snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { startPostgres } from '../rigs/postgres.js';
import { until } from '../rigs/process.js';
import { startCentral } from '../rigs/up.js';
import { startReceiver } from './fleet-suite.js';

const DAY = 86_400;

function recordOf(serial: string, check: string, verdict: string, more = {}) {
  return {
    schema: 1,
    id: randomUUID(),
    time: new Date().toISOString(),
    host: snapshot([], { id: 'station' }).host,
    serial,
    verdict,
    manifestHash: check,
    requirements: [{ name: check, verdict, found: 0, expected: '1', reason: 'Why.' }],
    required: [],
    missing: [],
    ...more,
  };
}

async function listen(server, ...events: string[]) {
  const receiver = await startReceiver();
  await server.send('POST', 'alert-channels', { type: 'webhook', url: receiver.url, events });
  const isDrained = async () =>
    (await server.get('alert-channels')).items.every(({ pending }) => pending === 0);
  const heard = async () => {
    await until(isDrained);
    return receiver.calls.map(({ data }) => data);
  };
  return Object.assign(receiver, { heard });
}

async function expectEveryRecord(server) {
  const mes = await listen(server, 'unit.tested');
  const token = await server.token('enroll', { tags: { line: '1' } });
  const passed = recordOf('A', 'Reader', 'pass', { stage: 'board' });
  const trial = recordOf('B', 'Reader', 'fail', { purpose: 'trial' });
  mes.status = 503;
  for (const record of [passed, passed, trial]) await server.send('POST', 'results', record, token);
  await until(() => mes.calls.length > 0);
  mes.status = 200;
  await mes.heard();
  const accepted = mes.calls.filter(({ status }) => status === 200);
  expect(accepted.map(({ data }) => data)).toMatchObject([
    { record: passed, counts: true, unit: { stage: 'board', tags: { line: '1' } } },
    { record: trial, counts: false, unit: { purpose: 'trial' } },
  ]);
  expect(accepted[0]['webhook-id']).toBe(mes.calls[0]['webhook-id']);
  expect(accepted[1]['webhook-id']).not.toBe(mes.calls[0]['webhook-id']);
}

async function expectStreaks(server) {
  const leads = await listen(server, 'line.repeated_failure', 'line.repeated_unknown');
  const token = await server.token('enroll', { tags: { line: '2' } });
  const file = async (...args: Parameters<typeof recordOf>) =>
    expect((await server.send('POST', 'results', recordOf(...args), token)).status).toBe(200);
  const label = { name: 'Label', verdict: 'fail', cause: 'wrong-label', reason: '', ms: 0 };
  for (const serial of 'CDEF') {
    await file(serial, 'Reader', 'pass');
    await file(serial, 'Camera', 'fail');
    await file(serial, 'Modem', 'unknown');
    await file('GOLD', 'Camera', 'pass', { purpose: 'golden' });
    await file('GOLD', 'Modem', 'pass', { purpose: 'golden' });
    await file(`R${serial}`, 'Battery', 'fail', { purpose: 'return' });
    await file(`W${serial}`, 'Disk', 'fail', { steps: [{ ...label, measurements: {} }] });
  }
  for (const serial of 'GH') {
    await file(serial, 'Camera', 'pass');
    await file(serial, 'Modem', 'pass');
    for (const other of [`${serial}1`, `${serial}2`]) {
      await file(other, 'Camera', 'fail');
      await file(other, 'Modem', 'unknown');
    }
  }
  await file('I', 'Camera', 'fail');
  await file('I', 'Modem', 'unknown');
  const alertsAt = (serial: string) => [
    { line: '2', count: 3, failure: { name: 'Camera' }, unit: { serial } },
    { line: '2', count: 3, unknown: [{ name: 'Modem' }], unit: { serial } },
  ];
  expect(await leads.heard()).toMatchObject([...alertsAt('E'), ...alertsAt('I')]);
}

async function expectTokenWarnings(servers) {
  const [server] = servers;
  const make = async (name: string, expiresInSeconds: number, role = 'enroll') =>
    (await server.send('POST', 'tokens', { role, name, expiresInSeconds, tags: { line: '3' } }))
      .token;
  const info = async (name: string) =>
    (await server.get('tokens')).items.find((token) => token.name === name);
  const ended = await make('ended', 0.001);
  const soon = await make('soon', 6.9 * DAY);
  await make('later', 7.1 * DAY);
  await make('viewer', DAY, 'viewer');
  const warned = await listen(server, 'token.expiring');
  const refused = await listen(server, 'filing.refused');
  expect((await server.get('token-warnings')).items).toMatchObject([
    { name: 'ended', expired: true },
    { name: 'soon', expired: false },
  ]);

  const record = recordOf('J', 'Reader', 'pass');
  expect((await info('soon')).lastUsedAt).toBeUndefined();
  await server.send('POST', 'results', record, soon);
  const { lastUsedAt } = await info('soon');
  expect(Date.parse(lastUsedAt)).toBeGreaterThanOrEqual(Date.parse(record.time));
  await server.send('POST', 'results', record, soon);
  expect(await info('soon')).toMatchObject({ lastUsedAt });

  const sendOften = (body: object, token: () => string) =>
    Promise.all(
      Array.from({ length: 12 }, (_, n) =>
        servers[n % servers.length].send('POST', 'results', body, token()),
      ),
    );
  await sendOften(record, randomUUID);
  await sendOften(record, () => ended);
  await sendOften({ ...record, verdict: undefined }, () => soon);
  expect(await refused.heard()).toMatchObject([
    { reason: 'The token is unknown or revoked.', address: '127.0.0.1' },
    { reason: 'The token has expired.', token: { name: 'ended', tags: { line: '3' } } },
    { reason: expect.stringContaining('verdict'), token: { name: 'soon' } },
  ]);
  expect((await info('ended')).lastUsedAt).toBeUndefined();

  await until(() => warned.calls.length > 0);
  // The round that warns of this one has passed the first again.
  await make('next', 6.95 * DAY);
  await until(() => warned.calls.length > 1);
  expect((await warned.heard()).map(({ token }) => token.name)).toEqual(['soon', 'next']);
}

async function expectLineAlerts(...servers) {
  await expectEveryRecord(servers[0]);
  await expectStreaks(servers[0]);
  await expectTokenWarnings(servers);
}

it('sends every record, and warns once of each streak, expiring token and refused sender', async () =>
  expectLineAlerts(await startCentral()));

describeWith(['postgres'], 'on PostgreSQL', () => {
  it('does so once for a cluster', async () => {
    const database = await (await startPostgres()).database();
    await expectLineAlerts(await startCentral({ database }), await startCentral({ database }));
  });
});
