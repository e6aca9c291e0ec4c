// Where a multicast DNS message differs from a unicast one (RFC 6762 §18).
import { CLASSES } from '../message/codes.js';
import { DnsError, malformed } from '../errors.js';
import { encodeMessage, makeMessage, type Message, type Question } from '../message/message.js';
import { encodeRdata, readRecord, type ResourceRecord } from '../message/record.js';
import { TYPES } from '../message/type-codes.js';
import { Reader } from '../message/wire.js';

/** §17. */
const MAX_RECEIVED = 9000;
/** Fits an Ethernet frame, with IPv6's header too. */
const MAX_SENT = 1440;
/**
 * In a record's class it means "flush your cache", and in a question's "a unicast answer will do".
 */
const TOP_BIT = 0x8000;
const RESPONSE = 0x8000;
const TRUNCATED = 0x200;
const OPCODE_AND_RCODE = 0x780f;

export interface Sections {
  readonly questions?: readonly Question[];
  readonly answers?: readonly ResourceRecord[];
  readonly authorities?: readonly ResourceRecord[];
  readonly additionals?: readonly ResourceRecord[];
}

export interface Packet extends Required<Sections> {
  readonly id: number;
  readonly isResponse: boolean;
  /** In a query: more known answers follow. */
  readonly isTruncated: boolean;
}

/**
 * A record that cannot be read costs only itself (§6.1). Those of another class than IN are left
 * out.
 */
function readRecords(reader: Reader, count: number): ResourceRecord[] {
  const records: ResourceRecord[] = [];
  for (let left = count; left > 0; left--) {
    const start = reader.at;
    reader.name();
    reader.u16();
    const classAt = reader.at;
    const recordClass = reader.u16() & ~TOP_BIT;
    reader.u32();
    reader.bytes(reader.u16());
    if (CLASSES.name(recordClass) !== 'IN') continue;
    reader.buffer.writeUInt16BE(recordClass, classAt);
    const recordReader = new Reader(reader.buffer);
    recordReader.at = start;
    try {
      records.push(readRecord(recordReader));
    } catch (error) {
      if (!(error instanceof DnsError)) throw error;
    }
  }
  return records;
}

/**
 * Throws a `FORMAT` error for a message that must be ignored. Classes come without their top bit.
 */
export function decodePacket(wire: Buffer): Packet {
  if (wire.length > MAX_RECEIVED) malformed(`it is longer than ${MAX_RECEIVED} octets`);
  const reader = new Reader(Buffer.from(wire));
  const id = reader.u16();
  const bits = reader.u16();
  if (bits & OPCODE_AND_RCODE) malformed('its opcode or response code is not zero');
  const questionCount = reader.u16();
  const answerCount = reader.u16();
  const authorityCount = reader.u16();
  const additionalCount = reader.u16();
  const questions: Question[] = [];
  while (questions.length < questionCount) {
    const name = reader.name();
    const type = TYPES.name(reader.u16());
    questions.push({ name, type, class: CLASSES.name(reader.u16() & ~TOP_BIT) });
  }
  return {
    id,
    isResponse: (bits & RESPONSE) !== 0,
    isTruncated: (bits & TRUNCATED) !== 0,
    questions,
    answers: readRecords(reader, answerCount),
    authorities: readRecords(reader, authorityCount),
    additionals: readRecords(reader, additionalCount),
  };
}

/** The form in which a record replaces what caches hold for its name and type (§10.2). */
export function withCacheFlush(record: ResourceRecord): ResourceRecord {
  // The codec knows the fields of an address only in class IN.
  const isAddress = record.type === 'A' || record.type === 'AAAA';
  const data = isAddress ? { rdata: encodeRdata(record) } : record.data;
  return { ...record, class: CLASSES.name(CLASSES.code('IN') | TOP_BIT), data };
}

function encode(parts: readonly Sections[], flags: Message['flags']): Buffer {
  return encodeMessage(
    makeMessage({
      id: 0,
      flags,
      questions: parts.flatMap(({ questions = [] }) => questions),
      answers: parts.flatMap(({ answers = [] }) => answers),
      authorities: parts.flatMap(({ authorities = [] }) => authorities),
      additionals: parts.flatMap(({ additionals = [] }) => additionals),
    }),
  );
}

/** Shares the parts out among packets that need no fragments. No part is split. */
function fill(parts: readonly Sections[]): Sections[][] {
  const packets: Sections[][] = [];
  for (const part of parts) {
    const last = packets.at(-1);
    if (last && encode([...last, part], {}).length <= MAX_SENT) last.push(part);
    else if (encode([part], {}).length <= MAX_SENT) packets.push([part]);
    else packets.push([{ ...part, additionals: [] }]);
  }
  return packets;
}

export function encodeResponses(parts: readonly Sections[]): Buffer[] {
  return fill(parts).map((packet) => encode(packet, { qr: true, aa: true }));
}

/** A packet that is followed by one of nothing but known answers is marked as truncated (§7.2). */
export function encodeQueries(parts: readonly Sections[]): Buffer[] {
  const packets = fill(parts);
  return packets.map((packet, at) =>
    encode(packet, { tc: packets[at + 1]?.every(({ questions }) => !questions) }),
  );
}
