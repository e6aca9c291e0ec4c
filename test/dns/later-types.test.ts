import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import {
  decodeRecord,
  encodeRecord,
  formatRecord,
  isType,
  makeRecord,
  parseZone,
} from '../../dns/index.js';
import { encodeRdata } from '../../dns/message/record.js';
import { describeWith } from '../rigs/peers.js';
import { run } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const FOO_COM = '03666f6f076578616d706c6503636f6d00';
const FOO_ORG = '03666f6f076578616d706c65036f726700';

it.each([
  // RFC 9460, appendices D.1 and D.2.
  ['HTTPS 0 foo.example.com.', `0000${FOO_COM}`],
  ['SVCB 1 .', '000100'],
  ['SVCB 16 foo.example.com. port=53', `0010${FOO_COM}000300020035`],
  ['SVCB 1 foo.example.com. key667=hello', `0001${FOO_COM}029b000568656c6c6f`],
  ['SVCB 1 foo.example.com. key667="hello\\210qoo"', `0001${FOO_COM}029b000968656c6c6fd2716f6f`],
  [
    'SVCB 1 foo.example.com. ( ipv6hint="2001:db8::1,2001:db8::53:1" )',
    `0001${FOO_COM}0006002020010db800000000000000000000000120010db8000000000000000000530001`,
  ],
  [
    'SVCB 1 example.com. ipv6hint="2001:db8:122:344::192.0.2.33"',
    '0001076578616d706c6503636f6d000006001020010db80122034400000000c0000221',
  ],
  [
    'SVCB 16 foo.example.org. alpn=h2,h3-19 mandatory=ipv4hint,alpn ipv4hint=192.0.2.1',
    `0010${FOO_ORG}0000000400010004000100090268320568332d313900040004c0000201`,
  ],
  [
    String.raw`SVCB 16 foo.example.org. alpn="f\\\\oo\\,bar,h2"`,
    `0010${FOO_ORG}0001000c08665c6f6f2c626172026832`,
  ],
  [
    String.raw`SVCB 16 foo.example.org. alpn=f\\\092oo\092,bar,h2`,
    `0010${FOO_ORG}0001000c08665c6f6f2c626172026832`,
  ],
  // The layouts of DNS_WINS_DATA and DNS_WINSR_DATA.
  [
    'WINS LOCAL L2 C900 ( 192.0.2.1 192.0.2.2 )',
    '00010000000000020000038400000002c0000201c0000202',
  ],
  ['WINS 5 3600 192.0.2.1', '000000000000000500000e1000000001c0000201'],
  ['WINSR LOCAL SCOPE L2 C900 (foo.example.com. )', `800100000000000200000384${FOO_COM}`],
  ['APL', ''],
])('encodes %s, and reads it back from octets and text', (text, hex) => {
  const record = makeRecord(`a. 1 ${text}`);
  expect(encodeRdata(record).toString('hex')).toBe(hex);
  expect(decodeRecord(encodeRecord(record)).data).toEqual(record.data);
  expect(makeRecord(formatRecord(record)).data).toEqual(record.data);
});

const REFUSED = [
  // RFC 9460, appendix D.3.
  ['@ SVCB 1 foo. key123=abc key123=def', /key123 is repeated/],
  ...['mandatory', 'alpn', 'port', 'ipv4hint', 'ipv6hint'].map((key) => [
    `@ SVCB 1 foo. ${key}`,
    /SVCB parameters/,
  ]),
  ['@ SVCB 1 foo. alpn=h2 no-default-alpn=abc', /no-default-alpn cannot have/],
  ['@ SVCB 1 foo. mandatory=key123', /key123, which is missing/],
  ['@ SVCB 1 foo. mandatory=mandatory', /lists itself/],
  ['@ SVCB 1 foo. mandatory=key123,key123 key123=abc', /twice/],
  ['@ SVCB 1 foo. no-default-alpn', /needs alpn/],
  ['@ SVCB \\# 8 0001000003000135', /port cannot have/],
  ['@ ZONEMD 1 1 1 000102030405060708090a0b', /needs 48/],
  ['@ EUI48 00:00:5e:00:53:2a', /hyphens/],
  ['@ APL 1:192.0.2.0/33', /0 to 32/],
  ['@ NID 1 1:2:3', /four groups/],
  ['$GENERATE 2-1 a$ A 192.0.2.$', /must rise/],
  ['$GENERATE 1-2 a${0,1,q} A 192.0.2.$', /OFFSET/],
  ['$GENERATE 255-256 a$ A 192.0.2.$', /not an IPv4/],
];

it.each([...REFUSED, ['$GENERATE 0-2000000000 a$ A 192.0.2.1', /limit of 65536/]])(
  'refuses %s',
  (line, message) => {
    expect(() => parseZone(line, { origin: 'test', ttl: 1 })).toThrow(message);
  },
);

describeWith(['bind'], 'named-checkzone', () => {
  it('refuses the same lines', async () => {
    const file = `${scratch()}/zone`;
    const loaded = [];
    for (const line of ['@ SVCB 1 foo.', ...REFUSED.map(([text]) => text)]) {
      writeFileSync(file, `$TTL 1\n@ SOA . . 1 1 1 1 1\n@ NS ns.example.\n${line}\n`);
      if ((await run('named-checkzone', ['-i', 'none', 'test', file])).status === 0)
        loaded.push(line);
    }
    expect(loaded).toEqual(['@ SVCB 1 foo.']);
  });
});

it('takes and gives these types as { rdata } too, and keeps octets that do not fit', () => {
  const sound = makeRecord({ name: 'a', type: 'HTTPS', data: { rdata: '000100' } });
  expect([sound.data.priority, sound.data.rdata]).toEqual([1, Buffer.of(0, 1, 0)]);
  const odd = decodeRecord(
    encodeRecord(makeRecord({ name: 'a', type: 'HTTPS', data: { rdata: '0001c000' } })),
  );
  expect([formatRecord(odd), isType(odd, 'HTTPS')]).toEqual([
    'a.\t0\tIN\tHTTPS\t\\# 4 0001C000',
    false,
  ]);
  expect(makeRecord('a TYPE65281 \\# 1 07').data).toEqual({ rdata: Buffer.of(7) });
});
