import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import {
  compareSerials,
  decodeOption,
  encodeOption,
  encodeRecord,
  formatRecord,
  makeRecord,
  parseZone,
  readZoneFile,
  recordsEqual,
  Resolver,
  reverseName,
} from '../../dns/index.js';
import { RDATA } from '../../dns/rdata/table.js';
import { encodeRdata, recordKey } from '../../dns/message/record.js';
import { TYPES } from '../../dns/message/type-codes.js';
import { keyFile, readKey, startNamed, toolsFor, ZONE } from '../rigs/dns.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, ROOT } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';

const FILE = `${ROOT}test/dns/types.zone`;
const records = readZoneFile(FILE);
const python = (script: string, input = '') =>
  must(
    '/usr/bin/python3',
    ['-c', `import sys, dns.edns, dns.name, dns.rdata, dns.rdatatype\n${script}`],
    { input },
  );

it('has a sample of every type, which reads back from its text and from its fields', () => {
  expect(
    Object.keys(RDATA).filter((type) => !records.some((record) => record.type === type)),
  ).toEqual(['WINS', 'WINSR', 'MD', 'MF', 'OPT', 'SIG', 'TKEY', 'TSIG']);
  for (const record of records)
    for (const again of [makeRecord(formatRecord(record)), makeRecord(record)])
      expect(encodeRecord(again)).toEqual(encodeRecord(record));
});

describeWith(['bind', 'dig'], 'BIND', () => {
  it.each([
    ['the sample', () => readFileSync(FILE)],
    ['our normal form of it', async () => (await rollcall(['dns', 'zone', FILE])).stdout],
  ])('loads %s and transfers the same octets back, signed', async (_, text) => {
    const [dir, key] = [scratch(), keyFile('admin')];
    const filler = Array.from(
      { length: 600 },
      (_, n) => `f${n}.${ZONE}. 1 TXT ${'x'.repeat(200)}\n`,
    ).join('');
    writeFileSync(`${dir}/zone`, `${await text()}\n${filler}`);
    const { port } = await startNamed(
      `include "${key}"; zone "${ZONE}" { type primary; file "zone"; check-names ignore; allow-transfer { key admin; }; };`,
      { dir },
    );
    const transfer = (options) =>
      new Resolver({ servers: [`127.0.0.1:${port}`], ...options }).transfer(ZONE);
    const wire = (all) =>
      all
        .map(
          (record) =>
            `${record.type} ${record.ttl} ${Buffer.from(recordKey(record), 'latin1').toString('hex')}`,
        )
        .sort();
    expect(wire(await transfer({ key: readKey(key) }))).toEqual(
      wire([...records, ...parseZone(filler)]),
    );
    expect(
      wire(
        parseZone(
          await toolsFor(port)
            .dig('-k', key, '+noall', '+answer', ZONE, 'AXFR')
            .then((out) => out.replace(/^.*\sTSIG\s.*$/gm, '')),
        ).slice(1),
      ),
    ).toEqual(wire([...records, ...parseZone(filler)]));
    await expect(transfer({})).rejects.toMatchObject({ rcode: 'REFUSED' });
  });
});

describeWith(['dnspython'], 'dnspython', () => {
  it('makes the same plain and canonical octets from our text', async () => {
    // It has no text form for these; BIND checks them.
    const known = records.filter(
      ({ type }) => !['KEY', 'MB', 'MG', 'MINFO', 'MR', 'NXT'].includes(type),
    );
    const all = [
      ...known,
      makeRecord(
        'k. ANY TSIG hmac-sha256. 1700000000 300 3 AQID 7 BADTIME 0'.replace('ANY', 'CLASS255'),
      ),
    ];
    const script = `for line in sys.stdin:
      _, _, _, kind, text = line.rstrip().split('\\t')
      rdata = dns.rdata.from_text('ANY' if kind == 'TSIG' else 'IN', kind, text)
      print(kind, rdata.to_wire().hex(), rdata.to_digestable().hex())`;
    const theirs = (await python(script, all.map(formatRecord).join('\n')))
      .replace(/\n$/, '')
      .split('\n');
    const line = (record) =>
      `${record.type} ${encodeRdata(record).toString('hex')} ${encodeRdata(record, 'canonical').toString('hex')}`;
    // dnspython lowers the case of these in canonical form, which RFC 4034 §6.2 does not list.
    const comparable = (text: string) =>
      /^(HIP|IPSECKEY|LP)/.test(text) ? text.split(' ', 2).join(' ') : text;
    expect(all.map(line).map(comparable)).toEqual(theirs.map(comparable));
  });

  it('agrees on TKEY, on extended errors and on every type mnemonic that it knows', async () => {
    const [tkey, ede, ...types] = (
      await python(`print(dns.rdata.from_text('ANY', 'TKEY', 'gss-tsig. 1 2 3 0 AQID').to_wire().hex())
print(dns.edns.EDEOption(7, 'late').to_wire().hex())
for kind in dns.rdatatype.RdataType: print(dns.rdatatype.to_text(kind), int(kind))`)
    )
      .trim()
      .split('\n');
    expect(
      encodeRdata(makeRecord('k. TKEY gss-tsig. 1 2 3 NOERROR 3 AQID 0')).toString('hex'),
    ).toBe(tkey);
    expect(decodeOption({ code: 15, data: Buffer.from(ede, 'hex') })).toEqual({
      type: 'EDE',
      infoCode: 7,
      text: 'late',
    });
    expect(
      types.filter(
        (line) =>
          !line.endsWith(' 0') && TYPES.find(line.split(' ')[0]) !== Number(line.split(' ')[1]),
      ),
    ).toEqual([]);
  });
});

it.each([
  [{ type: 'NSID', id: Buffer.from('ns1') }, 3, '6e7331'],
  [{ type: 'DAU', algorithms: [8, 13] }, 5, '080d'],
  [{ type: 'DHU', algorithms: [2] }, 6, '02'],
  [{ type: 'N3U', algorithms: [1] }, 7, '01'],
  [{ type: 'KEEPALIVE', timeoutMs: 30_000 }, 11, '012c'],
  [{ type: 'PADDING', length: 2 }, 12, '0000'],
  [{ type: 'UNKNOWN', code: 65001, data: Buffer.of(1) }, 65001, '01'],
])('writes and reads the EDNS option %j', (value, code, hex) => {
  expect(encodeOption(value)).toEqual({ code, data: Buffer.from(hex, 'hex') });
  expect(decodeOption(encodeOption(value))).toEqual(value);
});

it('compares records without their TTL or the case of names, but with the case of text', () => {
  expect(
    recordsEqual(
      makeRecord('A.b 1 MX 1 M.b'),
      makeRecord({ name: 'a.B', type: 'mx', ttl: 2, data: { preference: 1, exchange: 'm.B' } }),
    ),
  ).toBe(true);
  expect(recordsEqual(makeRecord('a TXT x'), makeRecord('a TXT X'))).toBe(false);
});

it('does serial arithmetic and reverse names', () => {
  expect([compareSerials(1, 0xffffffff), compareSerials(1, 2), compareSerials(0, 2 ** 31)]).toEqual(
    [1, -1, NaN],
  );
  expect([reverseName('192.0.2.1'), reverseName('2001:db8::1')].map(String)).toEqual([
    '1.2.0.192.in-addr.arpa.',
    `1.${'0.'.repeat(23)}8.b.d.0.1.0.0.2.ip6.arpa.`,
  ]);
});

it('reads a zone as Windows saves it, with an included file', () => {
  const dir = scratch();
  writeFileSync(`${dir}/part.dns`, '\ufeffwww [AGE:3612345] 60 TXT "ü"');
  writeFileSync(
    `${dir}/zone.dns`,
    Buffer.from('\ufeff$ttl 1H\r\n$INCLUDE .\\part.dns lab\r\n@\tin\ttxt\tx\r\n', 'utf16le'),
  );
  expect(readZoneFile(`${dir}/zone.dns`, { origin: ZONE }).map(formatRecord)).toEqual([
    `www.lab.${ZONE}.\t60\tIN\tTXT\t"\\195\\188"`,
    `${ZONE}.\t3600\tIN\tTXT\t"x"`,
  ]);
  writeFileSync(`${dir}/part.dns`, '\n$INCLUDE part.dns');
  expect(() => readZoneFile(`${dir}/zone.dns`, { origin: ZONE })).toThrow(
    /part\.dns, line 2: \$INCLUDE nests/,
  );
});

it.each([
  ['a. 1 A 1.2.3.4\n\nb. 1 A 1.2.3', /line 3: A address: "1.2.3" is not an IPv4 address/],
  ['a. 1 TXT "x\n', /line 1: A quoted string is not closed/],
  ['a. 1 TXT """ ; comment\nb. 1 TXT "x"', /line 1: A quoted string is not closed/],
  ['\na. 1 SOA a. b. ( 1 2\n3 4 5', /line 2: A "\(" is not closed/],
  ['a 1 A 1.2.3.4', /no origin/],
  ['a. A 1.2.3.4', /no TTL/],
  ['a. 1 AA 1.2.3.4', /not a known type/],
  ['a. 1 A \\# 3 010203', /line 1/],
  ['a. 1 RRSIG A 8 1 1 20260230000000 1 1 . AA==', /not a time/],
  ['$INCLUDE /etc/passwd', /only in a zone that is read from a file/],
])('says where and why %j is wrong', (text, message) => {
  expect(() => parseZone(text)).toThrow(message);
});
