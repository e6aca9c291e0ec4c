import { CLASSES } from './codes.js';
import { DnsError, invalid, malformed } from '../errors.js';
import { utf8Bytes } from '../text/escape.js';
import { Name, type NameInput } from '../name.js';
import { type Field, inRange, opaque, parseDuration } from '../rdata/fields.js';
import { ALSO_GENERIC, RDATA, UNKNOWN_RDATA } from '../rdata/table.js';
import { Tokens } from '../text/tokens.js';
import { TYPES } from './type-codes.js';
import { MAX_MESSAGE, type NameForm, Reader, Writer } from './wire.js';

export type KnownType = keyof typeof RDATA;
type FieldsOf<T> = T extends KnownType ? (typeof RDATA)[T] : typeof UNKNOWN_RDATA;
type Values<F> = {
  readonly [K in keyof F]: F[K] extends { read(...args: never): infer V } ? V : never;
};
type Inputs<F> = {
  readonly [K in keyof F]: F[K] extends { make(input: infer I, ...rest: never): unknown }
    ? I
    : never;
};
type GenericInput<T> = T extends keyof typeof ALSO_GENERIC ? Inputs<typeof UNKNOWN_RDATA> : never;
type AnyData = Readonly<Record<string, unknown>>;

/** `data` is null only in an UPDATE, where a record without data stands for a whole RRset. */
export interface ResourceRecord<
  T extends string = string,
  Data = string extends T ? AnyData | null : Values<FieldsOf<T>>,
> {
  readonly name: Name;
  readonly type: T;
  readonly class: string;
  readonly ttl: number;
  readonly data: Data;
}

export interface RecordInput<T extends string> {
  readonly name: NameInput;
  readonly type: T;
  readonly class?: string;
  readonly ttl?: number;
  /** The fields, or their zone text. */
  readonly data: (string extends T ? AnyData : Inputs<FieldsOf<T>> | GenericInput<T>) | string;
}

type Layout = readonly (readonly [string, Field<unknown, unknown>])[];
const LAYOUTS = new Map(
  Object.entries(RDATA).map(([type, fields]) => [type, Object.entries(fields) as Layout]),
);
const UNKNOWN_LAYOUT = Object.entries(UNKNOWN_RDATA) as Layout;
/**
 * The same code means other data in another class; an UPDATE uses NONE and ANY for the zone's own.
 */
const INTERNET_ONLY = new Set(['A', 'AAAA', 'WKS', 'APL', 'SVCB', 'HTTPS']);
/** Their codes are for private use, so other software may mean other data by them. */
const PRIVATE_USE = new Set(['WINS', 'WINSR']);

function layoutOf(type: string, recordClass: string): Layout {
  if (recordClass !== 'IN' && recordClass !== 'NONE' && INTERNET_ONLY.has(type))
    return UNKNOWN_LAYOUT;
  return LAYOUTS.get(type) ?? UNKNOWN_LAYOUT;
}

function isAlsoGeneric(type: string, recordClass: string): boolean {
  return Object.hasOwn(ALSO_GENERIC, type) && layoutOf(type, recordClass) !== UNKNOWN_LAYOUT;
}

/** The layout of the data that a record has, which may be generic although its type has fields. */
function layoutHeld({ type, class: recordClass, data }: ResourceRecord): Layout {
  const generic = data && isAlsoGeneric(type, recordClass) && Object.keys(data).includes('rdata');
  return generic ? UNKNOWN_LAYOUT : layoutOf(type, recordClass);
}

/**
 * Gives a record of a type in `ALSO_GENERIC` its octets as `data.rdata`, hidden from copies of the
 * fields.
 */
function withOctets(record: ResourceRecord): ResourceRecord {
  if (isAlsoGeneric(record.type, record.class))
    Object.defineProperty(record.data, 'rdata', { value: encodeRdata(record) });
  return record;
}

/**
 * With fields if they give exactly these octets back, and otherwise generic, so that nothing is
 * lost.
 */
function fromOctets(head: Omit<ResourceRecord, 'data'>, rdata: Buffer): ResourceRecord {
  try {
    const record = withOctets({
      ...head,
      data: readData(new Reader(rdata), layoutOf(head.type, head.class)),
    });
    if (rdata.equals(record.data!.rdata as Buffer)) return record;
  } catch (error) {
    if (!(error instanceof DnsError)) throw error;
  }
  return { ...head, data: { rdata } };
}

/** Whether a record's octets do not fit its type. */
export function hasMalformedData(record: ResourceRecord): boolean {
  return (
    !PRIVATE_USE.has(record.type) && layoutHeld(record) !== layoutOf(record.type, record.class)
  );
}

function readData(reader: Reader, layout: Layout): AnyData {
  const data: Record<string, unknown> = {};
  for (const [key, field] of layout) data[key] = field.read(reader, data);
  if (reader.remaining > 0) malformed('a record is longer than its fields');
  return data;
}

function writeData(writer: Writer, record: ResourceRecord): void {
  const { data } = record;
  if (data) for (const [key, field] of layoutHeld(record)) field.write(writer, data[key]);
}

/** Fills in the fields one by one, and says which one an error belongs to. */
function buildData(
  type: string,
  layout: Layout,
  value: (key: string, field: Field<unknown, unknown>, data: AnyData) => unknown,
): AnyData {
  const data: Record<string, unknown> = {};
  for (const [key, field] of layout) {
    try {
      data[key] = value(key, field, data);
    } catch (error) {
      if (error instanceof DnsError) invalid(`${type} ${key}: ${error.message}`);
      throw error;
    }
  }
  return data;
}

function withinLimit(record: ResourceRecord): ResourceRecord {
  const { length } = encodeRdata(record);
  return length > MAX_MESSAGE
    ? invalid(`The record's data is ${length} octets long; the limit is ${MAX_MESSAGE}.`)
    : record;
}

/** Completes a record with the data that the rest of an entry spells. */
export function parseData(head: Omit<ResourceRecord, 'data'>, tokens: Tokens): ResourceRecord {
  const layout = layoutOf(head.type, head.class);
  if (tokens.peek() === '\\#') {
    const rdata = opaque.parse(tokens, {});
    const lenient = isAlsoGeneric(head.type, head.class) ? fromOctets(head, rdata) : undefined;
    if (lenient && !hasMalformedData(lenient)) return lenient;
    const reader = new Reader(rdata);
    const data = buildData(head.type, layout, (_, field, siblings) => field.read(reader, siblings));
    return reader.remaining > 0
      ? invalid(`The data is longer than the fields of ${head.type}.`)
      : { ...head, data };
  }
  const data = buildData(head.type, layout, (_, field, siblings) => field.parse(tokens, siblings));
  tokens.end();
  return withOctets(withinLimit({ ...head, data }));
}

/**
 * Reads the TTL and class, which are optional and come in either order, and the type if there is
 * one.
 */
export function parseHead(tokens: Tokens): { ttl?: number; class?: string; type?: string } {
  const head: { ttl?: number; class?: string; type?: string } = {};
  while (!tokens.done && head.type === undefined) {
    const word = tokens.next('a type');
    if (head.ttl === undefined && /^\d/.test(word)) head.ttl = parseDuration(word);
    else if (head.class === undefined && !/^any$/i.test(word) && CLASSES.find(word) !== undefined)
      head.class = CLASSES.normal(word);
    else head.type = TYPES.normal(word);
  }
  return head;
}

/**
 * Builds a record from its parts, or from a line of zone text. The class defaults to IN and the TTL
 * to 0.
 */
export function makeRecord<T extends string>(input: RecordInput<T>): ResourceRecord<T>;
export function makeRecord(text: string, origin?: NameInput): ResourceRecord;
export function makeRecord(
  input: RecordInput<string> | string,
  origin: NameInput = Name.root,
): ResourceRecord {
  if (typeof input === 'string') {
    const tokens = Tokens.of(utf8Bytes(input), Name.from(origin));
    const name = tokens.name();
    const head = parseHead(tokens);
    const type = head.type ?? invalid('Expected a type, but the line ends.');
    return parseData({ name, type, class: head.class ?? 'IN', ttl: head.ttl ?? 0 }, tokens);
  }
  const head = {
    name: Name.from(input.name),
    type: TYPES.normal(input.type),
    class: CLASSES.normal(input.class ?? 'IN'),
    ttl: inRange(input.ttl ?? 0, 0xffff_ffff),
  };
  const given = input.data;
  if (typeof given === 'string') return parseData(head, Tokens.of(utf8Bytes(given)));
  if (isAlsoGeneric(head.type, head.class) && Object.keys(given).includes('rdata'))
    return fromOctets(head, opaque.make(given.rdata as Buffer, {}));
  const data = buildData(head.type, layoutOf(head.type, head.class), (key, field, siblings) =>
    field.make(given[key], siblings),
  );
  return withOctets(withinLimit({ ...head, data }));
}

export function isType<T extends KnownType>(
  record: ResourceRecord,
  type: T,
): record is ResourceRecord<T, Values<FieldsOf<T>>> {
  return record.type === type && record.data !== null && layoutHeld(record) !== UNKNOWN_LAYOUT;
}

export function ofType<T extends KnownType>(
  records: readonly ResourceRecord[],
  type: T,
): ResourceRecord<T, Values<FieldsOf<T>>>[] {
  return records.filter((record) => isType(record, type));
}

export function readRecord(reader: Reader): ResourceRecord {
  const name = reader.name();
  const type = TYPES.name(reader.u16());
  const recordClass = CLASSES.name(reader.u16());
  const ttl = reader.u32();
  const length = reader.u16();
  if (length > reader.remaining) malformed('a record runs past the end');
  if (length === 0 && (recordClass === 'ANY' || recordClass === 'NONE') && type !== 'OPT') {
    return { name, type, class: recordClass, ttl, data: null };
  }
  if (isAlsoGeneric(type, recordClass))
    return fromOctets({ name, type, class: recordClass, ttl }, reader.bytes(length));
  const { end } = reader;
  reader.end = reader.at + length;
  const data = readData(reader, layoutOf(type, recordClass));
  reader.end = end;
  return { name, type, class: recordClass, ttl, data };
}

export function writeRecord(writer: Writer, record: ResourceRecord, compressOwner = true): void {
  writer
    .name(record.name, compressOwner)
    .u16(TYPES.code(record.type))
    .u16(CLASSES.code(record.class))
    .u32(record.ttl);
  const lengthAt = writer.beginSized();
  writeData(writer, record);
  writer.endSized(lengthAt);
}

/** The whole record in wire form, uncompressed; `canonical` is the form that DNSSEC signs. */
export function encodeRecord(
  record: ResourceRecord,
  form: 'plain' | 'canonical' = 'plain',
): Buffer {
  const writer = new Writer(form);
  writeRecord(writer, record);
  return writer.finish();
}

export function decodeRecord(wire: Buffer): ResourceRecord {
  const reader = new Reader(wire);
  const record = readRecord(reader);
  return reader.remaining > 0 ? malformed('octets follow the record') : record;
}

export function encodeRdata(
  record: ResourceRecord,
  form: Exclude<NameForm, 'compressed'> = 'plain',
): Buffer {
  const writer = new Writer(form);
  writeData(writer, record);
  return writer.finish();
}

/**
 * Shared, since a publication makes a thousand keys, and a buffer for each would keep the garbage
 * collector busy.
 */
const keyWriter = new Writer('folded');

/**
 * Equal for records with the same name, type and data, whatever their class, their TTL or the case
 * of their names.
 */
export function recordKey(record: ResourceRecord): string {
  keyWriter.at = 0;
  writeData(keyWriter, record);
  return `${record.name.key}${record.type} ${keyWriter.toByteString()}`;
}

/** Ignores the TTL and the case of names. Text, as in TXT, keeps its case. */
export function recordsEqual(a: ResourceRecord, b: ResourceRecord): boolean {
  return a.class === b.class && recordKey(a) === recordKey(b);
}

export function formatRdata(record: ResourceRecord): string {
  const { data } = record;
  if (!data) return '';
  return layoutHeld(record)
    .map(([key, field]) => field.format(data[key]))
    .filter(Boolean)
    .join(' ');
}

/** One line of zone text, in printable ASCII. */
export function formatRecord(record: ResourceRecord): string {
  return [record.name, record.ttl, record.class, record.type, formatRdata(record)]
    .join('\t')
    .trimEnd();
}
