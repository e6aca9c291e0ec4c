import { writeFileSync } from 'node:fs';
// What the server takes from agents of other releases, and of any size.
import { expect, it } from 'vitest';
import { Outbox } from '../../agent/spool/outbox.js';
import { ServerOutput } from '../../agent/central/server-output.js';
import { Spool } from '../../agent/spool/spool.js';
import { device, memoryLog, reader, snapshot } from '../rigs/fixtures.js';
import { until } from '../rigs/process.js';
import { defer, scratch } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';

const TOO_LARGE = { type: 'closed', code: 4400, reason: "A host's devices take at most 3 MiB." };

/** Each takes just over 60 kB, in 20,000 characters. */
const bulky = (from: number, count: number) =>
  Array.from({ length: count }, (_, n) =>
    device('input', `Bulky ${from + n}`, { hardwareIds: Array(20).fill('键'.repeat(1000)) }),
  );

const typesOf = async (server, host) =>
  (await server.get(`events?host=${host}&limit=1000`)).items.map(({ type }) => type).reverse();

it("bounds a host's devices in bytes, and does not let a refused host look fine", async () => {
  let server = await startCentral();
  await server.send('POST', 'manifests', { name: 'T10', content: 'require: [fingerprint]' });
  const whole = await join(server, 'whole');
  expect(await whole.say({ ...whole.first, devices: [reader, ...bulky(0, 53)] })).toEqual(
    TOO_LARGE,
  );
  const long = await join(server, 'long');
  expect(await long.say({ ...long.first, devices: bulky(0, 80) })).toMatchObject({ code: 1009 });
  await expect
    .poll(() => server.get('hosts/long'))
    .toMatchObject({ verdict: 'unknown', flags: ['refused'] });

  const a = await join(server, 'a');
  expect(await a.change({ upsert: bulky(0, 30) })).toMatchObject({ type: 'ack' });
  expect(await a.change({ upsert: bulky(30, 22) })).toMatchObject({ type: 'ack' });
  const swap = { upsert: bulky(52, 1), remove: [bulky(0, 1)[0].id] };
  expect(await a.change(swap)).toMatchObject({ type: 'ack' });
  expect(await a.change({ upsert: bulky(53, 1) })).toEqual(TOO_LARGE);

  await server.process.stop();
  server = await startCentral(server);
  const before = await typesOf(server, 'a');
  const delta = { type: 'delta', seq: 4, mark: 'm4', upsert: bulky(53, 1), remove: [] };
  const again = await connect(server, a.credential);
  expect(await server.get('hosts/a')).toMatchObject({
    state: 'unknown',
    flags: ['refused'],
    missing: [],
  });
  expect(await again.say(delta)).toEqual(TOO_LARGE);
  const mended = await connect(server, a.credential);
  expect(await typesOf(server, 'a')).toEqual(before);
  expect(await mended.say({ ...delta, upsert: [] })).toMatchObject({ type: 'ack' });
  expect(await server.get('hosts/a')).toMatchObject({ state: 'pass', flags: [], deviceCount: 53 });
});

it.each(['', '\0\0\0\n', '{"format":1,"seq":0,"state":null}\n'])(
  'shows a gap for the spool %j',
  async (text) => {
    const server = await startCentral();
    const scripted = await join(server, 'a');
    await scripted.leave();
    const log = memoryLog();
    const file = `${scratch()}/spool.jsonl`;
    writeFileSync(file, text);
    const credentials = { get: async () => scripted.credential };
    const spool = new Spool(file, log);
    const output = new ServerOutput({
      server: { url: new URL(server.url) },
      credentials,
      log,
      spool,
    });
    defer(() => output.stop());
    output.update(snapshot([reader], { id: 'a' }));
    await expect.poll(() => typesOf(server, 'a')).toContain('gap');
    expect(log.lines[0]).toMatch(/spool\.jsonl is damaged.*gap/);
  },
);

it('lets an agent report devices past the limit as unknown, and get past such a change in an old spool', async () => {
  const server = await startCentral();
  await server.send('POST', 'manifests', { name: 'T10', content: 'require: [fingerprint]' });
  const scripted = await join(server, 'a');
  await scripted.leave();
  const log = memoryLog();
  const state = (devices) => snapshot(devices, { id: 'a' });
  const spool = new Spool(`${scratch()}/spool.jsonl`, log);
  new Outbox(spool).record(state([reader]));
  const delta = { type: 'delta', seq: 1, mark: 'm', upsert: bulky(0, 60), remove: [] };
  spool.rewrite(spool.read().base, [{ at: Date.now(), delta }]);
  const credentials = { get: async () => scripted.credential };
  const output = new ServerOutput({
    server: { url: new URL(server.url) },
    credentials,
    log,
    spool,
  });
  defer(() => output.stop());
  const host = () => server.get('hosts/a');

  output.update(state([reader, ...bulky(0, 60)]));
  await expect.poll(host).toMatchObject({
    state: 'unknown',
    flags: [],
    devices: [{ id: reader.id, unknown: true }],
    probes: [{ status: 'failed', error: expect.stringContaining('3 MiB') }],
  });
  output.update(state([reader]));
  await expect.poll(host).toMatchObject({ state: 'pass', deviceCount: 1 });
  expect(log.lines).toEqual([
    expect.stringMatching(/more than the server takes.*unknown/),
    expect.stringContaining(TOO_LARGE.reason),
    'The link to the server is up again.',
    'The server is told of the devices again.',
  ]);
  expect(await typesOf(server, 'a')).not.toContain('detached');
});

it('dates no change before the agent last had nothing to send', async () => {
  const server = await startCentral();
  const a = await join(server, 'a');
  const [attached] = (await server.get('events?type=attached')).items;
  const quiet = await until(() => Date.now() > Date.parse(attached.time) && Date.now());
  a.socket.pong();
  a.socket.pong();
  a.socket.close();
  await until(async () => !(await server.get('hosts/a')).online);
  const [offline] = (await server.get('events?type=offline')).items;
  const link = await connect(server, a.credential);
  await link.say({
    type: 'delta',
    seq: 1,
    mark: 'm',
    upsert: [],
    remove: [reader.id],
    ageMs: 3_600_000,
  });
  const [{ time }] = (await server.get('events?type=detached')).items;
  expect(Date.parse(time)).toBeGreaterThanOrEqual(quiet);
  expect(Date.parse(time)).toBeLessThanOrEqual(Date.parse(offline.time));
});

it('keeps what it understands of a later release, and makes neither a pass nor an absence of the rest', async () => {
  const server = await startCentral();
  const nfc = device('nfc', 'NFC pad', {
    bus: 'i3c',
    vendorId: '1fc9',
    matchedBy: 'model',
    colour: 'red',
  });
  const microphone = device('audio', 'Array', { audio: { direction: 'duplex' } });
  const asleep = { ...reader, status: 'asleep' };
  const cases = [
    ['require: [fingerprint, { vendorId: 1fc9 }]', [reader, nfc], 'pass'],
    ['require: [fingerprint]', [nfc], 'fail'],
    ['require: [other]', [nfc], 'unknown'],
    ['require: [{ bus: other }]', [nfc], 'unknown'],
    ['require: [fingerprint]', [asleep], 'unknown'],
    [
      '{ require: [fingerprint], forbid: [{ status: faulty }] }',
      [reader, { ...nfc, status: 'asleep' }],
      'unknown',
    ],
    ['require: [{ direction: input }]', [microphone], 'unknown'],
  ];
  for (const [index, [content, devices, state]] of cases.entries()) {
    const id = `case${index}`;
    await server.send('POST', 'manifests', { name: id, model: id, content });
    await join(server, id, { model: id, devices });
    const missing = state === 'fail' ? [{ kind: 'fingerprint' }] : [];
    expect(await server.get(`hosts/${id}`), content).toMatchObject({
      state,
      missing,
      deviceCount: devices.length,
    });
  }

  const a = await join(server, 'a', { devices: [reader, nfc] });
  expect((await server.get('hosts/a')).devices).toContainEqual({
    ...device('other', 'NFC pad', { bus: 'other', vendorId: '1fc9' }),
    unrecognised: { kind: 'nfc', bus: 'i3c' },
  });
  a.socket.send(JSON.stringify({ type: 'temperature', celsius: 41 }));
  expect(await a.change({ type: 'log', lines: [] })).toEqual({ type: 'ack', seq: 1 });
  const row = {
    name: 'NFC',
    verdict: 'waived',
    found: 0,
    expected: '1',
    reason: 'Why',
    cause: 'shy',
    kind: 'nfc',
  };
  const check = {
    verdict: 'waived',
    manifestHash: 'h',
    requirements: [row],
    required: ['nfc'],
    missing: ['nfc'],
  };
  const understood = {
    verdict: 'unknown',
    requirements: [
      {
        verdict: 'unknown',
        reason: expect.stringMatching(/"waived" is from a later release.* Why$/),
      },
    ],
    missing: [],
  };
  const later = {
    upsert: [{ ...nfc, unknown: true }],
    probes: [{ name: 'i3c', status: 'partial', kinds: ['nfc'] }],
    check,
    dns: { state: 'signing' },
    dropOuts: [{ id: nfc.id, kind: 'nfc', name: nfc.name, count: 1 }],
    battery: 80,
  };
  expect(await a.change(later)).toEqual({ type: 'ack', seq: 2 });
  expect(await server.get('hosts/a')).toMatchObject({
    state: 'unknown',
    check: understood,
    deviceCount: 2,
  });
  expect(await typesOf(server, 'a')).not.toContain('detached');

  const step = {
    name: 'Tap',
    verdict: 'skipped',
    reason: '',
    ms: 1,
    measurements: { volts: 3, curve: [1, 2] },
  };
  const time = new Date().toISOString();
  const record = {
    ...check,
    schema: 1,
    id: 'r',
    time,
    host: a.first.host,
    serial: 'U1',
    devices: [nfc],
    lot: 7,
  };
  expect(
    (await server.send('POST', 'results', { ...record, steps: [step] }, a.credential)).status,
  ).toBe(200);
  const [run] = (await server.get('units/U1')).runs;
  expect(run).toMatchObject({
    ...understood,
    devices: [{ kind: 'other' }],
    steps: [{ verdict: 'unknown' }],
  });
  expect(run.steps[0].measurements).toEqual({ volts: 3 });
  expect(
    (await server.send('POST', 'results', { ...record, verdict: 7 }, a.credential)).status,
  ).toBe(400);
});
