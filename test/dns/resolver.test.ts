import { expect, it } from 'vitest';
import {
  decodeMessage,
  decodeOption,
  encodeMessage,
  makeQuery,
  makeRecord,
  Resolver,
} from '../../dns/index.js';
import { startBind, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { freePort, rollcall, until } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { reply, scriptedServer } from '../rigs/scripted-dns.js';

const answering = (request) => [
  reply(request, { answers: [makeRecord(`${request.questions[0].name} 30 TXT x`)] }),
];
const resolverOf = (servers, options = {}) =>
  new Resolver({
    servers: servers.map(({ port }) => `127.0.0.1:${port}`),
    staggerMs: 20,
    ...options,
  });

it('gets past a dead, a silent and a failing server, and then starts with the one that answered', async () => {
  const [silent, failing, good] = [
    await scriptedServer(() => []),
    await scriptedServer((request) => [reply(request, { rcode: 'REFUSED' })]),
    await scriptedServer(answering),
  ];
  const resolver = resolverOf([{ port: await freePort() }, silent, failing, good], {
    staggerMs: 500,
  });
  for (const name of ['a', 'b'])
    expect(await resolver.query(name, 'TXT')).toMatchObject({
      rcode: 'NOERROR',
      server: `127.0.0.1:${good.port}`,
    });
  expect(failing.requests).toHaveLength(1);
});

it('asks again after a loss, from new ports and under new ids, until the total time is up', async () => {
  const lossy = await scriptedServer((request) =>
    lossy.requests.length < 6 ? [] : answering(request),
  );
  expect((await resolverOf([lossy]).query('a', 'TXT')).answers).toHaveLength(1);
  for (const values of [
    lossy.requests.map(({ id }) => id),
    lossy.requests.map(({ from }) => from.port),
  ])
    expect(new Set(values).size).toBeGreaterThan(4);
  await expect(
    resolverOf([await scriptedServer(() => [])], { totalTimeoutMs: 100 }).query('a', 'TXT'),
  ).rejects.toMatchObject({ code: 'TIMEOUT' });
});

it('can be cancelled', async () => {
  const [server, controller] = [await scriptedServer(() => []), new AbortController()];
  const query = resolverOf([server]).query('a', 'TXT', { signal: controller.signal });
  await until(() => server.requests.length);
  controller.abort();
  await expect(query).rejects.toMatchObject({ name: 'AbortError' });
});

it('does without EDNS where it is refused, and keeps to the source address and recursion that it is given', async () => {
  const old = await scriptedServer((request) =>
    request.edns ? [reply(request, { rcode: 'FORMERR', questions: [] })] : answering(request),
  );
  // macOS gives loopback only the one address.
  const source = process.platform === 'darwin' ? '127.0.0.1' : '127.0.0.9';
  const resolver = resolverOf([old], { source, recursion: false, staggerMs: 9000 });
  for (const name of ['a', 'b'])
    expect((await resolver.query(name, 'TXT')).answers).toHaveLength(1);
  expect(
    old.requests.map(({ edns, from, flags }) => [Boolean(edns), from.address, flags.rd]),
  ).toEqual([true, false, false].map((edns) => [edns, source, undefined]));
});

it('caches answers and denials for their TTLs, within its size, unless bypassed', async () => {
  let now = 0;
  const soa = makeRecord('. 900 SOA . . 1 1 1 1 5');
  const server = await scriptedServer((request) =>
    String(request.questions[0].name) === 'no.'
      ? [reply(request, { rcode: 'NXDOMAIN', authorities: [soa] })]
      : answering(request),
  );
  const resolver = resolverOf([server], { now: () => now, cacheSize: 2, staggerMs: 9000 });
  const asks = async (name, options) => {
    const before = server.requests.length;
    await resolver.query(name, 'TXT', options);
    return server.requests.length - before;
  };
  expect([
    await asks('a'),
    await asks('A'),
    await asks('no'),
    await asks('no'),
    await asks('a', { cache: false }),
  ]).toEqual([1, 0, 1, 0, 1]);
  now = 5000;
  expect([
    (await resolver.query('a', 'TXT')).answers[0].ttl,
    await asks('no'),
    await asks('b'),
    await asks('a'),
  ]).toEqual([25, 1, 1, 1]);
});

it('speaks IPv6', async () => {
  const { port } = await scriptedServer(answering, '::1');
  expect((await new Resolver({ servers: [`[::1]:${port}`] }).query('a', 'TXT')).server).toBe(
    `[::1]:${port}`,
  );
});

describeWith(['bind', 'dig'], 'against BIND', () => {
  it('pipelines over TCP, passes raw packets and reads an NSID', async () => {
    const bind = await startBind({
      records: '* TXT any\n',
      options: 'server-id "ns1"; querylog yes;',
    });
    const resolver = resolverOf([bind], {
      transport: 'tcp',
      edns: [{ type: 'NSID' }],
      staggerMs: 9000,
    });
    const answers = await Promise.all(
      Array.from({ length: 50 }, (_, n) => resolver.query(`p${n}.${ZONE}`, 'TXT')),
    );
    expect(answers.map((answer) => String(answer.answers[0].name))).toEqual(
      answers.map((_, n) => `p${n}.${ZONE}.`),
    );
    expect(answers[0].message.edns.options.map(decodeOption)).toEqual([
      { type: 'NSID', id: Buffer.from('ns1') },
    ]);
    await expect.poll(() => bind.named.stderr.match(/#\d+(?= \(p\d)/g)?.length).toBe(50);
    expect(new Set(bind.named.stderr.match(/#\d+(?= \(p\d)/g)).size).toBe(1);
    expect(
      decodeMessage(
        await resolver.sendRaw(encodeMessage(makeQuery(`raw.${ZONE}`, 'TXT', { id: 7 }))),
      ),
    ).toMatchObject({ id: 7, answers: [{ type: 'TXT' }] });
  });

  it('makes a key, runs an nsupdate script that finds its own zone, and shows the result', async () => {
    const key = `${scratch()}/tab.key`;
    await rollcall(['dns', 'keygen', `tab.${ZONE}`, '-o', key]);
    const bind = await startBind({ hostKeys: [key] });
    const update = (...lines) =>
      rollcall(['dns', 'update', '--tsig-key', key], {
        input: [`server 127.0.0.1 ${bind.port}`, ...lines, ''].join('\r\n'),
      });
    expect(
      await update(
        '; new unit',
        'ttl 60',
        `prereq nxdomain tab.${ZONE}`,
        `update add tab.${ZONE} TXT "a b"`,
        `add tab.${ZONE} 5 IN A 192.0.2.1`,
        '',
        `del tab.${ZONE} A`,
        'send',
      ),
    ).toMatchObject({ status: 0, stdout: '2 updates applied.\n' });
    expect([await bind.short(`tab.${ZONE}`, 'TXT'), await bind.short(`tab.${ZONE}`, 'A')]).toEqual([
      ['"a b"'],
      [],
    ]);
    expect(await update(`prereq nxdomain tab.${ZONE}`, 'send')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 2: .*YXDOMAIN/),
    });
    expect(await update(`del tab.${ZONE}`, 'send', 'add x 5 A nonsense', 'send')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/line 4/),
    });
    expect(await update(`del tab.${ZONE}`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/no "send"/),
    });
    expect(
      (
        await rollcall([
          'dns',
          'query',
          `tab.${ZONE}`,
          'TXT',
          '--dns-server',
          `127.0.0.1:${bind.port}`,
        ])
      ).stdout,
    ).toMatch(/status: NOERROR[^]*ANSWER SECTION:\ntab\.plant\.test\.\t60\tIN\tTXT\t"a b"/);
  });
});
