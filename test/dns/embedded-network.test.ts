import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { decodeMessage, encodeMessage, makeRecord, Name, Resolver } from '../../dns/index.js';
import { encodeRecord } from '../../dns/message/record.js';
import { keyFile, readKey, startEmbedded, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { defer, scratch } from '../rigs/scope.js';

const addresses = vi.hoisted(() => ['127.0.0.1', '127.0.0.2']);
vi.mock('node:os', async (original) => ({
  ...(await original()),
  networkInterfaces: () => ({ lo: addresses.map((address) => ({ address, family: 'IPv4' })) }),
}));

describeWith(['dig'], 'the embedded server', () => {
  it('answers from the address that was asked, also one that comes later', async () => {
    const { port } = await startEmbedded({ endpoint: { host: '0.0.0.0', port: 0 } });
    const ask = (host) =>
      new Resolver({ servers: [`${host}:${port}`], transport: 'udp' }).query(ZONE, 'SOA');
    expect((await ask('127.0.0.2')).answers).toHaveLength(1);
    addresses.push('127.0.0.3');
    await vi.waitFor(async () => expect((await ask('127.0.0.3')).answers).toHaveLength(1), 15_000);
  });

  it('sends NOTIFY from its own address, and reports a refusal', async () => {
    const secondary = createSocket('udp4');
    defer(() => secondary.close());
    await once(secondary.bind(0, '127.0.0.1'), 'listening');
    const notified = once(secondary, 'message');
    const { errors } = await startEmbedded({
      endpoint: { host: '127.0.0.2', port: 0 },
      secondaries: [{ host: '127.0.0.1', port: secondary.address().port }],
    });
    const [wire, from] = await notified;
    expect(from.address).toBe('127.0.0.2');
    secondary.send(
      encodeMessage({ ...decodeMessage(wire), flags: { qr: true }, rcode: 'REFUSED' }),
      from.port,
      from.address,
    );
    await vi.waitFor(
      () => expect(String(errors)).toMatch(/refused the NOTIFY .* from 127.0.0.2: REFUSED/),
      5000,
    );
  });

  it('follows a DNAME, and keeps only the last one at a name', async () => {
    const dns = await startEmbedded();
    const long = `${'x'.repeat(60)}.`.repeat(4);
    const records = [
      `old.${ZONE} 5 DNAME gone.test`,
      `old.${ZONE} 5 DNAME new.${ZONE}`,
      `a.new.${ZONE} 5 TXT here`,
    ];
    await dns.nsupdate(
      [...records, `far.${ZONE} 5 DNAME ${long}`].map((text) => `update add ${text}`),
    );
    expect(await dns.short(`a.old.${ZONE}`, 'TXT')).toEqual([
      '"here"',
      `a.new.${ZONE}.`,
      `new.${ZONE}.`,
    ]);
    expect(await dns.short(`old.${ZONE}`, 'TXT')).toEqual([]);
    expect(await dns.dig(`b.old.${ZONE}`)).toMatch(/status: NXDOMAIN[^]*ANSWER: 2/);
    expect(await dns.dig(`${'y'.repeat(20)}.far.${ZONE}`)).toMatch(/status: YXDOMAIN/);
  });

  it('gives only the SOA for an IXFR that is up to date', async () => {
    const key = keyFile('admin');
    const dns = await startEmbedded({ key });
    await dns.nsupdate([`update add a.${ZONE} 5 TXT a`]);
    expect(await dns.dig('-k', key, ZONE, 'IXFR=2')).toMatch(/XFR size: 1 records/);
    expect(await dns.dig('-k', key, ZONE, 'IXFR=1')).toMatch(/XFR size: 5 records/);
  });

  it('gives as much of a long list as fits a datagram', async () => {
    const dns = await startEmbedded();
    await dns.nsupdate(
      Array.from({ length: 60 }, (_, n) => `update add l.${ZONE} 5 PTR d${n + 10}.${ZONE}`),
    );
    // 30 octets of header and question, and 18 for each record.
    expect(await dns.dig('+noedns', '+ignore', `l.${ZONE}`, 'PTR')).toMatch(
      /flags: qr aa tc rd; QUERY: 1, ANSWER: 26,/,
    );
  });

  it('opens a journal with two DNAMEs at a name, and with octets that do not fit their types', async () => {
    const stored = [
      ...['@ 1 SOA @ @ 1 1 1 1 1', 'd 1 DNAME a.', 'd 1 DNAME b.'].map((text) =>
        makeRecord(text, ZONE),
      ),
      ...['HTTPS', 'ZONEMD', 'APL', 'LP'].flatMap((type) =>
        ['', '000100', '0001c000'].map((hex) => ({
          name: Name.from(ZONE),
          type,
          class: 'IN',
          ttl: 1,
          data: { rdata: Buffer.from(hex, 'hex') },
        })),
      ),
      makeRecord('w 1 TYPE65281 \\# 1 07', ZONE),
    ];
    const pack = (records) =>
      records.map((record) => encodeRecord(record).toString('base64')).sort();
    const file = `${scratch()}/zone.jsonl`;
    writeFileSync(
      file,
      `{"format":1,"zone":"${ZONE}."}\n${JSON.stringify({ remove: [], add: pack(stored) })}\n`,
    );
    await (await startEmbedded({ file })).stop();
    const key = keyFile('admin');
    const { port } = await startEmbedded({ file, key });
    const resolver = new Resolver({ servers: [`127.0.0.1:${port}`], key: readKey(key) });
    expect(pack(await resolver.transfer(ZONE))).toEqual(pack(stored));
  });
});
