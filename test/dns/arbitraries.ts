import fc from 'fast-check';
import { makeMessage } from '../../dns/message/message.js';
import { Name } from '../../dns/name.js';
import { makeRecord } from '../../dns/message/record.js';

const bytes = (maxLength: number, minLength = 0) => fc.uint8Array({ minLength, maxLength });
const u16 = fc.nat(0xffff);
const u32 = fc.integer({ min: 0, max: 0xffffffff });
// Repeated labels make compression happen.
const label = fc.oneof(fc.constantFrom('a', 'A', 'plant', '@', '*'), bytes(40, 1));
export const names = fc.array(label, { maxLength: 5 }).map((labels) => Name.root.child(...labels));

const DATA = {
  A: { address: fc.ipV4() },
  AAAA: { address: fc.ipV6() },
  NS: { target: names },
  CNAME: { target: names },
  PTR: { target: names },
  SOA: {
    primary: names,
    admin: names,
    serial: u32,
    refresh: u32,
    retry: u32,
    expire: u32,
    minimum: u32,
  },
  TXT: { strings: fc.array(bytes(255), { minLength: 1, maxLength: 4 }) },
  HINFO: { cpu: bytes(255), os: bytes(255) },
  SRV: { priority: u16, weight: u16, port: u16, target: names },
  TYPE65280: { rdata: bytes(300) },
};

export const records = fc.oneof(
  ...Object.entries(DATA).map(([type, data]) =>
    fc
      .record({ name: names, ttl: u32, data: fc.record(data) })
      .map((parts) => makeRecord({ ...parts, type })),
  ),
);

const section = fc.array(records, { maxLength: 4 });
const yes = fc.constant(true);
export const messages = fc
  .record({
    id: u16,
    opcode: fc.constantFrom('QUERY', 'UPDATE', 'OPCODE9'),
    rcode: fc.constantFrom('NOERROR', 'NOTZONE', 'BADVERS', 'RCODE4095'),
    flags: fc.record(
      { qr: yes, aa: yes, tc: yes, rd: yes, ra: yes, ad: yes, cd: yes },
      { requiredKeys: [] },
    ),
    questions: fc.array(
      fc.record({ name: names, type: fc.constantFrom('TXT', 'ANY'), class: fc.constant('IN') }),
      {
        maxLength: 2,
      },
    ),
    answers: section,
    authorities: section,
    additionals: section,
    edns: fc.record({
      version: fc.nat(255),
      payloadSize: u16,
      dnssecOk: fc.boolean(),
      options: fc.array(
        fc.record({ code: u16, data: bytes(20).map((data) => Buffer.from(data)) }),
        { maxLength: 2 },
      ),
    }),
  })
  .map(makeMessage);
