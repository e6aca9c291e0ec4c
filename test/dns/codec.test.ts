import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DnsError } from '../../dns/errors.js';
import { decodeMessage, encodeMessage, makeQuery } from '../../dns/message/message.js';
import { formatRecord, makeRecord } from '../../dns/message/record.js';
import { makeUpdate, operation } from '../../dns/message/update.js';
import { messages, records } from './arbitraries.js';

const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const json = (value: unknown) => JSON.parse(JSON.stringify(value));

it('decodes any message that it encodes', () => {
  fc.assert(
    fc.property(
      messages,
      (message) => void expect(json(decodeMessage(encodeMessage(message)))).toEqual(json(message)),
    ),
  );
});

it('reads back any record that it prints', () => {
  fc.assert(
    fc.property(
      records,
      (record) => void expect(json(makeRecord(formatRecord(record)))).toEqual(json(record)),
    ),
  );
});

it("compresses a PTR's target, and not an SRV's", () => {
  const answers = [makeRecord('a.b. 1 PTR c.b.'), makeRecord('a.b. 1 SRV 0 0 0 a.b.')];
  expect(encodeMessage(makeQuery('a.b', 'ANY', { id: 1, answers }))).toEqual(
    hex(
      '0001 0000 0001 0002 0000 0000  0161016200 00ff 0001  c00c 000c 0001 00000001 0004 0163c00e  c00c 0021 0001 00000001 000b 000000000000 0161016200',
    ),
  );
});

it('writes class NONE as 254, and a deletion of an RRset without data', () => {
  const update = makeUpdate({
    zone: 'b',
    operations: [
      operation.deleteRecord(makeRecord('b. 9 A 1.2.3.4')),
      operation.deleteRRset('b', 'TXT'),
    ],
  });
  expect(encodeMessage(update).subarray(19)).toEqual(
    hex('c00c 0001 00fe 00000000 0004 01020304  c00c 0010 00ff 00000000 0000'),
  );
});

it('refuses a TXT string over 255 bytes rather than corrupt it', () => {
  expect(() =>
    makeRecord({ name: 'a', type: 'TXT', data: { strings: ['x'.repeat(256)] } }),
  ).toThrow(/256 octets long; the limit is 255/);
});

it.each([
  ['a pointer to itself', '0001 0000 0000 0000 c00c 0001 0001'],
  ['a pointer back into its own name', '0001 0000 0000 0000 0161 c00c 0001 0001'],
  ['a reserved label type', '0001 0000 0000 0000 4100 0001 0001'],
  [
    'a name of 256 octets',
    `0001 0000 0000 0000 ${`3f${'61'.repeat(63)}`.repeat(3)} 3e${'61'.repeat(62)} 00 0001 0001`,
  ],
  ['counts that promise too much', 'ffff ffff ffff ffff'],
  ['an A record of five octets', '0000 0001 0000 0000 00 0001 0001 00000000 0005 0102030405'],
  ['trailing octets', '0000 0000 0000 0000 00'],
  ['two OPT records', `0000 0000 0000 0002 ${'00 0029 1000 00000000 0000'.repeat(2)}`],
])('gives a typed error for %s', (_, body) => {
  expect(() => decodeMessage(hex(`0000 0000 ${body}`))).toThrow(
    expect.objectContaining({ name: 'DnsError', code: 'FORMAT' }),
  );
});

it('decodes a damaged packet or gives a typed error, and nothing else', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 12, 63, 64, 0xc0, 0xff)), {
    minLength: 1,
    maxLength: 4,
  });
  let refused = 0;
  fc.assert(
    fc.property(messages, damage, fc.nat(3), (message, edits, cut) => {
      const wire = encodeMessage(message);
      for (const [at, value] of edits) wire[at % wire.length] = value;
      try {
        decodeMessage(wire.subarray(0, wire.length - cut)).answers.forEach(formatRecord);
      } catch (error) {
        expect(error).toBeInstanceOf(DnsError);
        refused++;
      }
    }),
    { numRuns: 2000 },
  );
  expect(refused).toBeGreaterThan(500);
});
