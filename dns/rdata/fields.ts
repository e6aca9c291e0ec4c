// The kinds of field that record data is made of. Each knows its wire form, its text form and what
// it accepts.
import { formatIPv6, parseIPv4, parseIPv6 } from '../address.js';
import type { Mnemonics } from '../message/codes.js';
import { invalid, malformed, quoted } from '../errors.js';
import { quoteBytes, unescapeBytes } from '../text/escape.js';
import { Name, type NameInput } from '../name.js';
import type { Tokens } from '../text/tokens.js';
import type { Reader, Writer } from '../message/wire.js';

/** The record's earlier fields, for the few that depend on one. */
export type Siblings = Readonly<Record<string, unknown>>;

export interface Field<Value, Input = Value> {
  /** Checks a caller's value and gives its normal form. */
  make(input: Input, siblings: Siblings): Value;
  read(reader: Reader, siblings: Siblings): Value;
  write(writer: Writer, value: Value): void;
  parse(tokens: Tokens, siblings: Siblings): Value;
  format(value: Value): string;
}

export function inRange(value: number, max: number, min = 0): number {
  if (!Number.isInteger(value) || value < min || value > max) {
    invalid(`${quoted(value)} is not a whole number from ${min} to ${max}.`);
  }
  return value;
}

export function parseInteger(text: string, max: number): number {
  return /^\d+$/.test(text)
    ? inRange(Number(text), max)
    : invalid(`${quoted(text)} is not a whole number.`);
}

function integer(
  bits: number,
  read: (r: Reader) => number,
  write: (w: Writer, v: number) => void,
): Field<number> {
  const max = 2 ** bits - 1;
  return {
    read,
    write,
    make: (value) => inRange(value, max),
    parse: (tokens) => parseInteger(tokens.next('a number'), max),
    format: String,
  };
}

export const u8 = integer(
  8,
  (r) => r.u8(),
  (w, v) => w.u8(v),
);
export const u16 = integer(
  16,
  (r) => r.u16(),
  (w, v) => w.u16(v),
);
export const u32 = integer(
  32,
  (r) => r.u32(),
  (w, v) => w.u32(v),
);
export const u48 = integer(
  48,
  (r) => r.u16() * 2 ** 32 + r.u32(),
  (w, v) => w.u16(Math.floor(v / 2 ** 32)).u32(v >>> 0),
);

const SECONDS_BY_SUFFIX: Readonly<Record<string, number>> = {
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
};

/** Seconds, as a number or with BIND's suffixes: `1h30m`. */
export function parseDuration(text: string): number {
  if (/^\d+$/.test(text)) return inRange(Number(text), 0xffff_ffff);
  if (!/^(\d+[smhdw])+$/i.test(text))
    invalid(`${quoted(text)} is not a time such as 3600 or 1h30m.`);
  let seconds = 0;
  for (const [, count, suffix] of text.toLowerCase().matchAll(/(\d+)(\D)/g))
    seconds += Number(count) * SECONDS_BY_SUFFIX[suffix!]!;
  return inRange(seconds, 0xffff_ffff);
}

export const duration: Field<number> = {
  ...u32,
  parse: (tokens) => parseDuration(tokens.next('a time')),
};

/** A 16-bit number that is known by its mnemonic. */
export function mnemonic(names: Mnemonics): Field<string> {
  return {
    make: (value) => names.normal(String(value)),
    read: (reader) => names.name(reader.u16()),
    write: (writer, value) => writer.u16(names.code(value)),
    parse: (tokens) => names.normal(tokens.next('a mnemonic')),
    format: String,
  };
}

function nameField(compress: boolean, lower: boolean): Field<Name, NameInput> {
  return {
    make: (value) => Name.from(value),
    read: (reader) => reader.name(),
    write: (writer, value) => writer.name(value, compress, lower),
    parse: (tokens) => tokens.name(),
    format: String,
  };
}

/** Only RFC 1035's types may compress (RFC 3597 §4). */
export const compressedName = nameField(true, true);
export const uncompressedName = nameField(false, true);
/**
 * Keeps its case in canonical form, as in every type that RFC 4034 §6.2 and RFC 6840 §5.1 do not
 * list.
 */
export const casedName = nameField(false, false);

export const ipv4: Field<string> = {
  make: (value) => parseIPv4(value).join('.'),
  read: (reader) => `${reader.u8()}.${reader.u8()}.${reader.u8()}.${reader.u8()}`,
  write: (writer, value) => writer.bytes(parseIPv4(value)),
  parse: (tokens) => parseIPv4(tokens.next('an address')).join('.'),
  format: String,
};

export const ipv6: Field<string> = {
  make: (value) => formatIPv6(parseIPv6(value)),
  read: (reader) => formatIPv6(reader.bytes(16)),
  write: (writer, value) => writer.bytes(parseIPv6(value)),
  parse: (tokens) => formatIPv6(parseIPv6(tokens.next('an address'))),
  format: String,
};

export type BytesInput = Uint8Array | string;

/** A way to spell bytes in zone text. */
export interface Spelling {
  decode(text: string): Buffer;
  encode(bytes: Buffer): string;
}

export const HEX: Spelling = {
  decode: (text) =>
    text.length % 2 === 0 && /^[\da-f]*$/i.test(text)
      ? Buffer.from(text, 'hex')
      : invalid(`${quoted(text)} is not hex.`),
  encode: (bytes) => bytes.toString('hex').toUpperCase(),
};

export const BASE64: Spelling = {
  decode: (text) =>
    text.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(text)
      ? Buffer.from(text, 'base64')
      : invalid(`${quoted(text)} is not base64.`),
  encode: (bytes) => bytes.toString('base64'),
};

/** Bytes as they are; a string is read in `spelling`, or else as UTF-8. */
export function toBytes(input: BytesInput, max: number, spelling?: Spelling): Buffer {
  if (typeof input !== 'string' && !(input instanceof Uint8Array))
    invalid(`${quoted(input)} is neither bytes nor a string.`);
  const bytes = typeof input === 'string' && spelling ? spelling.decode(input) : Buffer.from(input);
  if (bytes.length > max) invalid(`A value is ${bytes.length} octets long; the limit is ${max}.`);
  return bytes;
}

export function parseString(tokens: Tokens, max: number): Buffer {
  return toBytes(Buffer.from(unescapeBytes(tokens.next('a string')), 'latin1'), max);
}

export const characterString: Field<Buffer, BytesInput> = {
  make: (value) => toBytes(value, 255),
  read: (reader) => reader.bytes(reader.u8()),
  write: (writer, value) => writer.u8(value.length).bytes(value),
  parse: (tokens) => parseString(tokens, 255),
  format: quoteBytes,
};

/** Bytes behind a 16-bit length, which the text form states too. */
export const countedBase64: Field<Buffer, BytesInput> = {
  make: (value) => toBytes(value, 0xffff, BASE64),
  read: (reader) => reader.bytes(reader.u16()),
  write: (writer, value) => writer.u16(value.length).bytes(value),
  parse(tokens) {
    const length = parseInteger(tokens.next('a length'), 0xffff);
    let text = '';
    while ((text.length / 4) * 3 < length) text += tokens.next('base64 data');
    const bytes = BASE64.decode(text);
    return bytes.length === length
      ? bytes
      : invalid(`Expected ${length} octets, but found ${bytes.length}.`);
  },
  format: (value) => `${value.length} ${BASE64.encode(value)}`.trim(),
};

/** The rest of the record as bytes, in RFC 3597's generic text form. */
export const opaque: Field<Buffer, BytesInput> = {
  make: (value) => toBytes(value, 0xffff, HEX),
  read: (reader) => reader.bytes(reader.remaining),
  write: (writer, value) => writer.bytes(value),
  parse(tokens) {
    if (tokens.next('\\#') !== '\\#') invalid('This type is written as \\# LENGTH HEX (RFC 3597).');
    const length = parseInteger(tokens.next('a length'), 0xffff);
    const bytes = HEX.decode(tokens.rest().join(''));
    return bytes.length === length
      ? bytes
      : invalid(`Expected ${length} octets, but found ${bytes.length}.`);
  },
  format: (value) => `\\# ${value.length} ${HEX.encode(value)}`.trim(),
};

/** Repeats a field to the end of the record. */
export function listOf<Value, Input>(
  item: Field<Value, Input>,
  least: 0 | 1,
): Field<readonly Value[], readonly Input[]> {
  return {
    make(values, siblings) {
      if (!Array.isArray(values) || values.length < least)
        invalid(`Expected a list of at least ${least}.`);
      return values.map((value: Input) => item.make(value, siblings));
    },
    read(reader, siblings) {
      const values: Value[] = [];
      while (reader.remaining > 0) values.push(item.read(reader, siblings));
      return values.length < least ? malformed('a record has no data') : values;
    },
    write(writer, values) {
      for (const value of values) item.write(writer, value);
    },
    parse(tokens, siblings) {
      const values: Value[] = [];
      while (!tokens.done || values.length < least) values.push(item.parse(tokens, siblings));
      return values;
    },
    format: (values) => values.map((value) => item.format(value)).join(' '),
  };
}

export interface EdnsOption {
  readonly code: number;
  readonly data: Buffer;
}

/** RFC 6891 §6.1.2. It has no text form of its own; `CODE:HEX` serves for display. */
export const ednsOption: Field<EdnsOption> = {
  make: ({ code, data }) => ({ code: inRange(code, 0xffff), data: toBytes(data, 0xffff) }),
  read: (reader) => ({ code: reader.u16(), data: reader.bytes(reader.u16()) }),
  write: (writer, { code, data }) => writer.u16(code).u16(data.length).bytes(data),
  parse(tokens) {
    const [code = '', hex = ''] = tokens.next('an option').split(':');
    return { code: parseInteger(code, 0xffff), data: toBytes(hex, 0xffff, HEX) };
  },
  format: ({ code, data }) => `${code}:${HEX.encode(data)}`,
};
