import { randomInt } from 'node:crypto';
import { CLASSES, OPCODES, RCODES } from './codes.js';
import { invalid, malformed } from '../errors.js';
import { Name, type NameInput } from '../name.js';
import type { EdnsOption } from '../rdata/fields.js';
import { isType, readRecord, type ResourceRecord, writeRecord } from './record.js';
import { TYPES } from './type-codes.js';
import { MAX_MESSAGE, Reader, Writer } from './wire.js';

export const HEADER_SIZE = 12;
/** The largest UDP payload that avoids fragmentation on common paths (DNS flag day 2020). */
export const UDP_PAYLOAD = 1232;
export const PLAIN_UDP_PAYLOAD = 512;

export interface Question {
  readonly name: Name;
  readonly type: string;
  readonly class: string;
}

export interface Flags {
  readonly qr?: boolean;
  readonly aa?: boolean;
  readonly tc?: boolean;
  readonly rd?: boolean;
  readonly ra?: boolean;
  readonly ad?: boolean;
  readonly cd?: boolean;
}

export interface Edns {
  readonly version: number;
  readonly payloadSize: number;
  readonly dnssecOk: boolean;
  readonly options: readonly EdnsOption[];
}

/**
 * In an UPDATE, the four sections are the zone, the prerequisites, the updates and additional data.
 */
export interface Message {
  readonly id: number;
  readonly opcode: string;
  /** With the upper bits that EDNS carries. */
  readonly rcode: string;
  readonly flags: Flags;
  readonly questions: readonly Question[];
  readonly answers: readonly ResourceRecord[];
  readonly authorities: readonly ResourceRecord[];
  /** Without the OPT and TSIG records. */
  readonly additionals: readonly ResourceRecord[];
  readonly edns?: Edns;
  /** Set on a decoded message: its signature, and where in the wire form that starts. */
  readonly tsig?: { readonly record: ResourceRecord<'TSIG'>; readonly offset: number };
}

export const DEFAULT_EDNS: Edns = {
  version: 0,
  payloadSize: UDP_PAYLOAD,
  dnssecOk: false,
  options: [],
};

const FLAG_BITS = Object.entries({
  qr: 0x8000,
  aa: 0x400,
  tc: 0x200,
  rd: 0x100,
  ra: 0x80,
  ad: 0x20,
  cd: 0x10,
}) as [keyof Flags, number][];
const DNSSEC_OK = 0x8000;

export function randomId(): number {
  return randomInt(0x10000);
}

/** A message with a random id and empty sections, but for what `parts` gives. */
export function makeMessage(parts: Partial<Message> = {}): Message {
  const id = parts.id ?? randomId();
  return {
    id,
    opcode: 'QUERY',
    rcode: 'NOERROR',
    flags: {},
    questions: [],
    answers: [],
    authorities: [],
    additionals: [],
    ...parts,
  };
}

export function makeQuery(name: NameInput, type: string, parts: Partial<Message> = {}): Message {
  return makeMessage({
    questions: [{ name: Name.from(name), type: TYPES.normal(type), class: 'IN' }],
    ...parts,
  });
}

export function encodeMessage(message: Message): Buffer {
  const { questions, answers, authorities, additionals, edns } = message;
  const rcode = RCODES.code(message.rcode);
  if (rcode > 15 && !edns) invalid(`${message.rcode} needs EDNS.`);
  let bits = (OPCODES.code(message.opcode) << 11) | (rcode & 15);
  for (const [flag, bit] of FLAG_BITS) if (message.flags[flag]) bits |= bit;

  const writer = new Writer('compressed');
  writer
    .u16(message.id)
    .u16(bits)
    .u16(questions.length)
    .u16(answers.length)
    .u16(authorities.length);
  writer.u16(additionals.length + (edns ? 1 : 0));
  for (const question of questions) {
    writer
      .name(question.name, true)
      .u16(TYPES.code(question.type))
      .u16(CLASSES.code(question.class));
  }
  for (const record of answers) writeRecord(writer, record);
  for (const record of authorities) writeRecord(writer, record);
  for (const record of additionals) writeRecord(writer, record);
  if (edns) {
    const ttl = (rcode >> 4) * 2 ** 24 + (edns.version << 16) + (edns.dnssecOk ? DNSSEC_OK : 0);
    writeRecord(writer, {
      name: Name.root,
      type: 'OPT',
      class: CLASSES.name(edns.payloadSize),
      ttl,
      data: { options: edns.options },
    });
  }
  if (writer.at > MAX_MESSAGE)
    invalid(`The message is ${writer.at} octets long; the limit is ${MAX_MESSAGE}.`);
  return writer.finish();
}

function readSection(reader: Reader, count: number): ResourceRecord[] {
  const records: ResourceRecord[] = [];
  while (count-- > 0) {
    const record = readRecord(reader);
    if (record.type === 'OPT' || record.type === 'TSIG')
      malformed(`${record.type} is outside the additional section`);
    records.push(record);
  }
  return records;
}

/**
 * Throws a `FORMAT` error for anything but one whole message. Byte fields share memory with `wire`.
 */
export function decodeMessage(wire: Buffer): Message {
  const reader = new Reader(wire);
  const id = reader.u16();
  const bits = reader.u16();
  const questionCount = reader.u16();
  const answerCount = reader.u16();
  const authorityCount = reader.u16();
  const additionalCount = reader.u16();
  const flags: { -readonly [K in keyof Flags]: boolean } = {};
  for (const [flag, bit] of FLAG_BITS) if (bits & bit) flags[flag] = true;

  const questions: Question[] = [];
  while (questions.length < questionCount) {
    questions.push({
      name: reader.name(),
      type: TYPES.name(reader.u16()),
      class: CLASSES.name(reader.u16()),
    });
  }
  const answers = readSection(reader, answerCount);
  const authorities = readSection(reader, authorityCount);

  const additionals: ResourceRecord[] = [];
  let rcode = bits & 15;
  let edns: Edns | undefined;
  let tsig: Message['tsig'];
  for (let left = additionalCount; left > 0; left--) {
    const offset = reader.at;
    const record = readRecord(reader);
    if (isType(record, 'OPT')) {
      if (edns || !record.name.equals(Name.root))
        malformed('an OPT record is repeated or not at the root');
      rcode |= (record.ttl >>> 24) << 4;
      edns = {
        version: (record.ttl >>> 16) & 255,
        payloadSize: CLASSES.code(record.class),
        dnssecOk: (record.ttl & DNSSEC_OK) !== 0,
        options: record.data.options,
      };
    } else if (record.type === 'TSIG') {
      if (left > 1 || record.class !== 'ANY' || !isType(record, 'TSIG'))
        malformed('a TSIG record is not last, not of class ANY, or empty');
      tsig = { record, offset };
    } else additionals.push(record);
  }
  if (reader.remaining > 0) malformed('octets follow the last record');
  const opcode = OPCODES.name((bits >> 11) & 15);
  return {
    id,
    opcode,
    rcode: RCODES.name(rcode),
    flags,
    questions,
    answers,
    authorities,
    additionals,
    edns,
    tsig,
  };
}

/** It says who else to ask, and nothing about the name itself (RFC 2308 §2.2). */
export function isReferral({ rcode, answers, authorities }: Message): boolean {
  const has = (wanted: string): boolean => authorities.some(({ type }) => type === wanted);
  return rcode === 'NOERROR' && answers.length === 0 && has('NS') && !has('SOA');
}
