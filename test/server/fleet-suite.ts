// What a server must do on either store.
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { device, ports, reader, snapshot, usbFailed } from '../rigs/fixtures.js';
import { rollcall, until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { connect, join } from '../rigs/scripted-agent.js';
import { startCentral } from '../rigs/up.js';

export const NEEDS_READER = { name: 'T10', content: 'require: [fingerprint]' };
export const eventsOf = async (server, query = '') =>
  (await server.get(`events?limit=1000&${query}`)).items.reverse();
const typesOf = async (server, query) => (await eventsOf(server, query)).map(({ type }) => type);
const names = async (server, query = '') =>
  (await server.get(`hosts?${query}`)).items.map(({ name }) => name);

export async function startReceiver() {
  const receiver = { status: 200, calls: [], url: '' };
  const http = createServer(async (request, response) => {
    const body = await text(request);
    receiver.calls.push({ ...request.headers, body, ...JSON.parse(body), status: receiver.status });
    response.writeHead(receiver.status).end();
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  defer(() => (http.closeAllConnections(), http.close()));
  return Object.assign(receiver, {
    url: `http://127.0.0.1:${http.address().port}/hook/PATH-SECRET`,
  });
}

export function fleetSuite(newDatabase: () => Promise<string | undefined>) {
  const start = async (...args) => startCentral({ database: await newDatabase(), args });

  it("takes neither a device nor its absence from an agent's stale memory while a probe fails", async () => {
    const server = await start();
    const gone = device('fingerprint', 'Former reader');
    const a = await join(server, 'a');
    await a.say({ ...a.first, devices: [{ ...gone, unknown: true }], probes: usbFailed });
    expect((await server.get('hosts/a')).devices).toMatchObject([{ id: reader.id, unknown: true }]);
    await a.change({ remove: [gone.id], probes: [] });
    expect((await eventsOf(server)).map(({ type, name }) => `${type} ${name}`)).toEqual(
      ['attached', 'unknown', 'detached'].map((type) => `${type} ${reader.name}`),
    );
  });

  it('acknowledges what it has committed, ignores a repeat, and asks for a snapshot after a gap', async () => {
    let server = await start();
    const { say, credential } = await join(server, 'a');
    const delta = (seq, upsert, remove = []) =>
      say({ type: 'delta', seq, mark: 'x', upsert, remove });
    expect(await delta(1, ports(1), [reader.id])).toEqual({ type: 'ack', seq: 1 });
    expect(await delta(1, [reader])).toEqual({ type: 'ack', seq: 1 });
    expect(await delta(3, [reader])).toEqual({ type: 'resync' });
    await server.process.stop('SIGKILL');
    server = await startCentral(server);
    expect((await server.get('hosts/a')).devices).toEqual(ports(1));
    expect((await connect(server, credential)).welcome).toEqual({
      type: 'welcome',
      stream: 's',
      seq: 1,
      mark: 'x',
    });
    expect((await typesOf(server, 'type=hardware')).sort()).toEqual([
      'attached',
      'attached',
      'detached',
    ]);
  });

  it('says who lacks a reader, since when and what was there; never of a host that is offline or cannot tell', async () => {
    const server = await start();
    await server.send('POST', 'manifests', NEEDS_READER);
    const [pulled, away, blind] = [
      await join(server, 'tab-10'),
      await join(server, 'tab-2'),
      await join(server, 'tab-3'),
    ];
    await join(server, 'tab-4');
    await pulled.pull();
    await away.pull();
    await away.leave();
    await blind.change({ upsert: [{ ...reader, unknown: true }], probes: usbFailed });
    const [{ time }] = await eventsOf(server, 'host=tab-10&type=detached');
    expect((await server.get('hosts?missing=fingerprint')).items).toMatchObject([
      {
        name: 'tab-10',
        state: 'fail',
        missing: [{ kind: 'fingerprint', since: time, was: reader.name }],
      },
    ]);
    expect(await names(server, 'lacks=fingerprint')).toEqual(['tab-10']);
    expect(await server.get('overview')).toMatchObject({
      states: { pass: 1, fail: 1, unknown: 1, offline: 1 },
      missing: [{ kind: 'fingerprint', hosts: 1 }],
    });
    expect(await (await server.request('GET', '/metrics')).text()).toContain(
      'rollcall_hosts_missing{kind="fingerprint"} 1',
    );

    const fleet = async (...args) =>
      rollcall(['fleet', '--server', server.url, '--token', await server.token('viewer'), ...args]);
    expect(await fleet()).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/tab-10 +fail .* fingerprint/),
    });
    await pulled.plug();
    expect([(await fleet()).status, (await fleet('--state', 'pass')).status]).toEqual([3, 0]);
    expect(await fleet('--missing', 'camera')).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/1 host cannot tell/),
    });
  });

  it('pages in the order that people count, and searches for text, not patterns', async () => {
    const server = await start();
    for (const number of [10, 9, 2])
      await join(server, `h${number}`, {
        name: `Tab-${number}`,
        model: number === 9 ? '100% Ü' : 'T10',
      });
    const first = await server.get('hosts?limit=2');
    expect([first.total, first.items.map(({ name }) => name)]).toEqual([3, ['Tab-2', 'Tab-9']]);
    expect(await server.get(`hosts?limit=2&after=${first.next}`)).toMatchObject({
      items: [{ name: 'Tab-10' }],
      next: null,
    });
    for (const q of ['%', 'ü'])
      expect(await names(server, new URLSearchParams({ q }))).toEqual(['Tab-9']);
    for (const query of ['after=x', 'limit=0', 'colour=red', 'q=%00'])
      expect((await server.get(`hosts?${query}`)).status).toBe(400);
  });

  it("keeps a host's events in order whatever its clock says, and follows a serial number between hosts", async () => {
    const server = await start();
    const a = await join(server, 'a');
    for (const [ageMs, more] of [
      [0, { remove: [reader.id] }],
      [9e12, { upsert: [{ ...reader, status: 'no-driver' }] }],
      [5000, { upsert: [reader] }],
    ])
      await a.change({ ageMs, ...more });
    await a.pull();
    await join(server, 'b');
    const events = await eventsOf(server, `serial=${reader.serialNumber}`);
    expect(events.map(({ hostId, type }) => `${hostId} ${type}`)).toEqual([
      'a attached',
      'a detached',
      'a attached',
      'a changed',
      'a detached',
      'b attached',
    ]);
    expect(events.map(({ time }) => time)).toEqual(events.map(({ time }) => time).sort());
  });

  it('enrols only within the limits of the token', async () => {
    const server = await start();
    const token = await server.token('enroll', { uses: 2, tags: { line: '3' } });
    const tries = await Promise.allSettled(
      ['a', 'b', 'c', 'd'].map((id) => join(server, id, { token })),
    );
    expect(tries.map(({ reason }) => reason?.message).filter(Boolean)).toEqual(
      Array(2).fill('The enrolment token is used up.'),
    );
    expect(await names(server, 'tag=line%3D3')).toHaveLength(2);
    const brief = await server.token('enroll', { expiresInSeconds: 0.001 });
    await expect
      .poll(async () => (await server.send('GET', 'whoami', undefined, brief)).status)
      .toBe(401);
  });

  it('lets a credential speak for its own host alone, until it is revoked', async () => {
    const server = await start();
    const [a, b] = [await join(server, 'a'), await join(server, 'b')];
    expect(await a.say(b.first)).toMatchObject({ type: 'closed', code: 4400 });
    await expect(join(server, 'b')).rejects.toThrow(/connected already/);
    await expect.poll(async () => (await server.get('hosts/a')).online).toBe(false);
    await expect(join(server, 'a', { marks: { firmware: 'other' } })).rejects.toThrow(
      /other hardware/,
    );

    await server.send('POST', 'hosts/b/revoke');
    expect(await b.next()).toMatchObject({ type: 'closed', code: 4401 });
    await expect(connect(server, b.credential)).rejects.toThrow(/401/);
    await expect(join(server, 'b')).rejects.toThrow(/revoked/);
    await server.send('POST', 'hosts/b/restore');
    await join(server, 'b');
    const actions = (await server.get('audit')).items.filter(({ action }) =>
      action.startsWith('host.'),
    );
    expect(actions).toMatchObject([
      { action: 'host.restore' },
      { action: 'host.revoke', actor: expect.stringContaining('tester'), target: 'b (b)' },
    ]);
  });

  it('keeps clones and twins apart and flags them, and gives a reimaged unit its history', async () => {
    const server = await start();
    const original = await join(server, 'a', {
      marks: { machine: 'image', firmware: 'f1', mac: 'm1' },
    });
    await original.pull();
    await original.leave();
    await join(server, 'clone', { marks: { machine: 'image', firmware: 'f2', mac: 'm2' } });
    await join(server, 'twin', { marks: { machine: 'own', firmware: 'f1', mac: 'm3' } });
    await join(server, 'unbranded', { marks: { mac: 'm4' } });
    expect((await server.get('hosts')).items.map(({ flags }) => flags)).toEqual([
      ['cloned-image', 'duplicate-firmware-id'],
      ['cloned-image'],
      ['duplicate-firmware-id'],
      ['no-firmware-id'],
    ]);
    await join(server, 'reborn', { marks: { machine: 'new', firmware: 'f1', mac: 'm1' } });
    expect(await names(server)).toEqual(['clone', 'reborn', 'twin', 'unbranded']);
    expect(await typesOf(server, 'host=reborn')).toEqual([
      'attached',
      'detached',
      'offline',
      'reimaged',
      'online',
      'attached',
    ]);
  });

  it('assigns manifests by model and tag, previews an edit, and then applies it and sends it out', async () => {
    const server = await start();
    const a = await join(server, 'a', { model: 'T10 Pro' });
    await join(server, 'b', { model: 'T10', tags: { line: '3' }, devices: ports(1) });
    await join(server, 'c', { model: 'T8' });
    const states = async () => (await server.get('hosts')).items.map(({ state }) => state);
    const { id, revision } = await server.send('POST', 'manifests', {
      ...NEEDS_READER,
      model: 'T10*',
    });
    expect(await states()).toEqual(['pass', 'fail', 'unchecked']);
    await server.send('POST', 'manifests', {
      name: 'Line 3',
      content: 'kind\nserial',
      model: 'T10*',
      tags: { line: '3' },
    });
    const edit = { name: 'T10', model: 'T10*', content: 'require: [camera]' };
    expect(await server.send('POST', 'manifests/preview', { ...edit, id })).toMatchObject({
      verdicts: { pass: 0, fail: 1 },
      failing: [{ id: 'a' }],
    });
    expect(await states()).toEqual(['pass', 'pass', 'unchecked']);
    const put = (body) => server.send('PUT', `manifests/${id}`, { ...edit, revision, ...body });
    expect((await put({ content: 'require: [camra]' })).error).toMatch(/line 1.*camra/);
    expect([(await put()).status, (await put()).status, await states()]).toEqual([
      200,
      409,
      ['fail', 'pass', 'unchecked'],
    ]);
    await expect.poll(() => a.manifests.at(-1)?.content).toBe(edit.content);
    await server.send('DELETE', `manifests/${id}`);
    await expect.poll(() => a.manifests.at(-1)).toBe(null);
  });

  it('prefers an exact model to a pattern, and misses nothing that only a deleted manifest required', async () => {
    const server = await start();
    await join(server, 'a', {
      model: 'T10',
      devices: [
        {
          ...reader,
          serialNumber: Array.from({ length: 1024 }, (_, n) =>
            String.fromCharCode(0x4e00 + ((n * 7919) % 20_000)),
          ).join(''),
        },
      ],
    });
    const made = [
      await server.send('POST', 'manifests', { ...NEEDS_READER, name: 'A', model: 'T10*' }),
      await server.send('POST', 'manifests', {
        name: 'B',
        model: 'T10',
        content: 'require: [camera]',
      }),
    ];
    expect(await server.get('hosts/a')).toMatchObject({
      state: 'fail',
      missing: [{ kind: 'camera' }],
    });
    for (const { id } of made) await server.send('DELETE', `manifests/${id}`);
    expect(await server.get('hosts/a')).toMatchObject({ state: 'unchecked', missing: [] });
  });

  it('reports a failing host whose link flaps faster than the hold-down', async () => {
    const [server, receiver] = [await start('--hold-down', '2'), await startReceiver()];
    await server.send('POST', 'webhooks', { url: receiver.url });
    const a = await join(server, 'a');
    await a.pull();
    await a.leave();
    await until(
      async () => (
        (await connect(server, a.credential)).socket.terminate(),
        receiver.calls.length > 0
      ),
    );
    expect(receiver.calls[0].type).toMatch(/failed|offline/);
  });

  it('signs alerts, holds down a brief failure, and retries in order across a restart', async () => {
    let server = await start('--hold-down', '0');
    const receiver = Object.assign(await startReceiver(), { status: 503 });
    const { secret } = await server.send('POST', 'webhooks', { url: receiver.url });
    await server.send('POST', 'manifests', NEEDS_READER);
    const released = {
      vendor: 'Acme',
      model: 'T10',
      serialNumber: 'S1',
      firmwareId: 'f1',
      elevated: true,
    };
    const a = await join(server, 'a', {
      ...released,
      modelName: 'Tab Ten',
      firmwareVersion: '1.2',
      memoryBytes: 8,
    });
    const pending = async () => (await server.get('webhooks')).items[0].pending;
    for (const [index, step] of [a.pull, a.plug, a.leave].entries()) {
      await step();
      await expect.poll(pending).toBe(index + 1);
    }
    await until(() => receiver.calls.length > 0);
    expect(
      JSON.stringify([
        await server.get('webhooks'),
        await server.get('audit'),
        server.process.stderr,
      ]),
    ).not.toMatch(/PATH-SECRET|whsec_/);
    await server.process.stop('SIGKILL');
    receiver.status = 200;
    server = await startCentral({ ...server, args: ['--hold-down', '3600'] });
    await (await join(server, 'b')).pull();
    await expect.poll(pending).toBe(0);
    const delivered = new Map(
      receiver.calls
        .filter(({ status }) => status === 200)
        .map((call) => [call['webhook-id'], call]),
    );
    expect([...delivered.values()].map(({ type, data }) => `${data.host.id} ${type}`)).toEqual([
      'a host.failed',
      'a host.recovered',
      'a host.offline',
    ]);
    const call = delivered.get(receiver.calls[0]['webhook-id']);
    expect(Object.keys(call.data.host).sort().join(' ')).toBe(
      'cpu deviceCount elevated firmwareId flags id lastSeen missing model name online os retired revoked serialNumber since state tags vendor',
    );
    const signed = createHmac('sha256', Buffer.from(secret.slice(6), 'base64')).update(
      `${call['webhook-id']}.${call['webhook-timestamp']}.${call.body}`,
    );
    expect(call['webhook-signature']).toBe(`v1,${signed.digest('base64')}`);
  });

  it('exports more than a page, with formulas and any script as text', async () => {
    const server = await start();
    const name = '=HYPERLINK("x"),\'指纹\'';
    await join(server, 'a', { devices: [device('fingerprint', name), ...ports(1100)] });
    const csv = Buffer.from(
      await (await server.request('GET', 'export/devices.csv')).arrayBuffer(),
    );
    const rows = parse(csv, { bom: true, columns: true });
    expect([
      csv.subarray(0, 3).toString('hex'),
      rows.length,
      rows.find(({ kind }) => kind === 'fingerprint').name,
    ]).toEqual(['efbbbf', 1101, `'${name}`]);
    expect(new Set((await server.get('export/events.json')).map(({ id }) => id)).size).toBe(1101);
    expect(await server.get('export/hosts.json?state=fail')).toEqual([]);
    expect((await server.get('device-models?kind=fingerprint')).items).toMatchObject([
      { name, hosts: 1 },
    ]);
  });

  it("keeps a filed result once, as its unit's test record", async () => {
    const server = await start();
    const [a, b] = [await join(server, 'a'), await join(server, 'b')];
    const { host } = snapshot([], { id: 'a', serialNumber: 'SN1' });
    const record = {
      schema: 1,
      id: 'r1',
      time: '2026-01-01T00:00:00Z',
      host,
      verdict: 'fail',
      manifestHash: 'h',
      requirements: [],
      required: [],
      missing: [],
    };
    const statuses = [];
    for (const { credential } of [a, a, b])
      statuses.push((await server.send('POST', 'results', record, credential)).status);
    expect([statuses, (await server.get('results?serial=SN1')).items]).toMatchObject([
      [200, 200, 403],
      [record],
    ]);
  });

  it('refuses an agent past a limit, and serves the others', async () => {
    const server = await start();
    const good = await join(server, 'good');
    const flood = async ({ socket }) => {
      for (let seq = 1; seq < 5000; seq++)
        socket.send(JSON.stringify({ type: 'delta', seq, mark: 'm', upsert: [], remove: [] }));
      return { code: (await once(socket, 'close'))[0] };
    };
    const cases = [
      [(agent) => agent.say('x'.repeat(4 * 2 ** 20 + 1)), { code: 1009 }],
      [
        (agent) => agent.say({ ...agent.first, devices: Array(5001).fill(0) }),
        { code: 4400, reason: 'A host has at most 5000 devices.' },
      ],
      [
        (agent) => agent.change({ upsert: ports(5000) }),
        { code: 4400, reason: 'A host has at most 5000 devices.' },
      ],
      [
        (agent) => agent.plug({ ...reader, name: 'a\0b' }),
        { code: 4400, reason: expect.stringContaining('upsert.0.name') },
      ],
      [flood, { code: 4429 }],
    ];
    for (const [index, [misbehave, refusal]] of cases.entries()) {
      expect(await misbehave(await join(server, `bad${index}`))).toMatchObject(refusal);
      expect(await good.change({})).toMatchObject({ type: 'ack' });
    }
  });
}
