import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beforeAll, expect, it } from 'vitest';
import { decodeMessage, encodeMessage } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';
import { respond } from '../../dns/server/respond.js';
import { Zone } from '../../dns/server/zone.js';
import { signMessage } from '../../dns/tsig/tsig.js';
import { makeUpdate } from '../../dns/message/update.js';
import { keyFile, readKey, startEmbedded, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { messages } from './arbitraries.js';

describeWith(['dig'], 'the embedded server, asked by dig and nsupdate', () => {
  let dns;
  beforeAll(async () => {
    dns = await startEmbedded();
    const big = Array.from({ length: 4 }, (_, n) => `big.${ZONE} 5 TXT ${n}${'x'.repeat(200)}`);
    const records = [
      `a.b.${ZONE} 5 HINFO "Core i5" Linux`,
      `alias.${ZONE} 5 CNAME a.b.${ZONE}`,
      `*.w.${ZONE} 5 TXT any`,
      `sub.${ZONE} 5 NS ns.other.test`,
      ...big,
    ];
    expect(await dns.nsupdate(records.map((text) => `update add ${text}`))).toMatchObject({
      status: 0,
    });
  });

  it.each(['+notcp', '+tcp'])(
    'answers with authority and offers no recursion (%s)',
    async (transport) => {
      expect(await dns.dig(transport, `A.B.${ZONE}`, 'HINFO')).toMatch(
        /flags: qr aa rd;[^]*udp: 1232[^]*HINFO\s+"Core i5" "Linux"/,
      );
    },
  );

  it.each([
    ['nowhere', 'NXDOMAIN'],
    ['a.b', 'NOERROR'],
    ['b', 'NOERROR'],
  ])('denies TXT at %s with %s and the SOA', async (name, rcode) => {
    expect(await dns.dig(`${name}.${ZONE}`, 'TXT')).toMatch(
      new RegExp(`status: ${rcode}[^]*ANSWER: 0, AUTHORITY: 1[^]*\\s10\\s+IN\\s+SOA`),
    );
  });

  it('follows an alias, expands a wildcard and refers to a delegation', async () => {
    expect(await dns.short(`alias.${ZONE}`, 'HINFO')).toEqual([
      '"Core i5" "Linux"',
      `a.b.${ZONE}.`,
    ]);
    expect(await dns.short(`x.y.w.${ZONE}`, 'TXT')).toEqual(['"any"']);
    expect(await dns.dig(`x.sub.${ZONE}`, 'TXT')).toMatch(/flags: qr rd;[^]*NS\s+ns.other.test/);
  });

  it('truncates to 512 octets without EDNS, and not with it', async () => {
    expect(await dns.dig('+noedns', '+ignore', `big.${ZONE}`, 'TXT')).toMatch(/flags: qr aa tc/);
    expect(await dns.dig('+ignore', `big.${ZONE}`, 'TXT')).toMatch(
      /flags: qr aa rd; QUERY: 1, ANSWER: 4/,
    );
  });

  it('refuses other zones, later EDNS versions, unsigned transfers and unsigned updates', async () => {
    expect(await dns.dig('example.org')).toMatch(/status: REFUSED/);
    expect(await dns.dig('+edns=1', '+noednsnegotiation', ZONE)).toMatch(/status: BADVERS/);
    expect(await dns.dig(ZONE, 'AXFR')).toMatch(/Transfer failed/);
    expect((await dns.nsupdate([`update add no.${ZONE} 5 TXT a`], [])).stderr).toMatch(/REFUSED/);
    expect(
      (await dns.nsupdate([`update add no.${ZONE} 5 TXT a`], ['-k', keyFile('admin')])).stderr,
    ).toMatch(/BADSIG/);
  });

  it('keeps its zone across a restart, and past a write that was cut short', async () => {
    const first = await startEmbedded();
    await first.nsupdate([`update add kept.${ZONE} 5 TXT a`]);
    await first.stop();
    appendFileSync(first.file, '{"remove":[],"add":["BGtl');
    const second = await startEmbedded({ file: first.file });
    expect([await second.short(`kept.${ZONE}`, 'TXT'), await second.serial()]).toEqual([
      ['"a"'],
      2,
    ]);
  });
});

it('refuses to start on a damaged file, and leaves it as it is', async () => {
  const { file, stop } = await startEmbedded();
  await stop();
  const damaged = readFileSync(file, 'utf8').replace('"add"', '"ad');
  writeFileSync(file, damaged);
  await expect(startEmbedded({ file })).rejects.toThrow(/line 2 is damaged/);
  expect(readFileSync(file, 'utf8')).toBe(damaged);
});

function authority(parts) {
  const zone = new Zone(Name.root);
  zone.apply({ remove: [], add: [makeRecord('. 1 SOA . . 1 1 1 1 1')] });
  return { zone, keys: [], now: () => 0, onError: () => {}, ...parts };
}

it('answers SERVFAIL when it cannot store an update', () => {
  const key = readKey(keyFile('admin'));
  const { wire } = signMessage(
    encodeMessage(makeUpdate({ zone: '.', operations: [makeRecord('a. 1 TXT a')] })),
    key,
    0,
  );
  const commit = () => {
    throw new Error('ENOSPC');
  };
  expect(decodeMessage(respond(authority({ keys: [key], commit }), wire, 'udp')[0]).rcode).toBe(
    'SERVFAIL',
  );
});

it('meets any packet with silence or a well-formed reply', () => {
  const packets = fc.oneof(
    messages.map(encodeMessage),
    fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes)),
  );
  fc.assert(
    fc.property(packets, (wire) => {
      const replies = respond(authority({}), wire, 'udp').map(decodeMessage);
      expect(replies.map(({ id }) => id)).toEqual(
        wire.length < 12 || wire[2] & 0x80 ? [] : [wire.readUInt16BE(0)],
      );
    }),
  );
});
