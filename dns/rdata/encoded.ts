// Fields that hold bytes, in the spellings that zone text gives them.
import { invalid, malformed, quoted } from '../errors.js';
import { quoteBytes } from '../text/escape.js';
import {
  BASE64,
  type BytesInput,
  characterString,
  type Field,
  HEX,
  parseString,
  type Siblings,
  type Spelling,
  toBytes,
} from './fields.js';

type BytesField = Field<Buffer, BytesInput>;

const BASE32_DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUV';

/** RFC 4648 §7, without padding. It sorts as the bytes do. */
export const BASE32HEX: Spelling = {
  encode(bytes) {
    const bits = [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');
    return (bits.match(/.{1,5}/g) ?? [])
      .map((group) => BASE32_DIGITS[parseInt(group.padEnd(5, '0'), 2)])
      .join('');
  },
  decode(text) {
    const bits = /^[\da-v]{0,408}$/i.test(text)
      ? [...text].map((digit) => parseInt(digit, 32).toString(2).padStart(5, '0')).join('')
      : '';
    const bytes = Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => parseInt(byte, 2)));
    return BASE32HEX.encode(bytes) === text.toUpperCase()
      ? bytes
      : invalid(`${quoted(text)} is not base32hex.`);
  },
};

function filled(bytes: Buffer, least: number): Buffer {
  return bytes.length < least ? invalid('Expected data, but there is none.') : bytes;
}

/** The rest of the record, which text may split into several words. */
function rest(spelling: Spelling, least: 0 | 1): BytesField {
  return {
    make: (value) => filled(toBytes(value, 0xffff, spelling), least),
    read: (reader) =>
      reader.remaining < least ? malformed('a record ends early') : reader.bytes(reader.remaining),
    write: (writer, value) => writer.bytes(value),
    parse: (tokens) => filled(spelling.decode(tokens.rest().join('')), least),
    format: spelling.encode,
  };
}

export const hex = rest(HEX, 1);
export const base64 = rest(BASE64, 1);
export const optionalBase64 = rest(BASE64, 0);

/** RFC 8976 §2.2.4: SHA-384, SHA-512, and the least for any other hash. */
const ZONE_DIGEST_SIZES: Readonly<Record<number, number>> = { 1: 48, 2: 64 };
const MIN_ZONE_DIGEST = 12;

function wholeDigest(
  digest: Buffer,
  { hashAlgorithm }: Siblings,
  reject: (message: string) => never,
): Buffer {
  const size = ZONE_DIGEST_SIZES[hashAlgorithm as number];
  const fits = size === undefined ? digest.length >= MIN_ZONE_DIGEST : digest.length === size;
  return fits
    ? digest
    : reject(`it has ${digest.length} octets, and needs ${size ?? `at least ${MIN_ZONE_DIGEST}`}`);
}

export const zoneDigest: BytesField = {
  ...hex,
  make: (value, siblings) => wholeDigest(hex.make(value, siblings), siblings, invalid),
  read: (reader, siblings) => wholeDigest(hex.read(reader, siblings), siblings, malformed),
  parse: (tokens, siblings) => wholeDigest(hex.parse(tokens, siblings), siblings, invalid),
};

/** RFC 1706 §7: dots are for the reader's eye. */
export const nsapAddress = rest(
  {
    decode: (text) =>
      /^0x/i.test(text)
        ? HEX.decode(text.slice(2).replaceAll('.', ''))
        : invalid(`${quoted(text)} does not start with 0x.`),
    encode: (bytes) => `0x${bytes.toString('hex')}`,
  },
  1,
);

/** Bytes behind a one-octet length, as one word of text. */
function counted(spelling: Spelling, least: 0 | 1): BytesField {
  const make = (value: BytesInput): Buffer => filled(toBytes(value, 255, spelling), least);
  return {
    ...characterString,
    make,
    read: (reader) => reader.bytes(reader.u8() || (least ? malformed('a field is empty') : 0)),
    parse: (tokens) => make(tokens.next('a value')),
    format: spelling.encode,
  };
}

export const salt = counted(
  {
    decode: (text) => HEX.decode(text === '-' ? '' : text),
    encode: (bytes) => HEX.encode(bytes) || '-',
  },
  0,
);
export const hashedName = counted(BASE32HEX, 1);

const TAG = /^[a-z\d]{1,255}$/i;

/** RFC 8659 §4.1 */
export const caaTag: Field<string> = {
  make: (value) =>
    TAG.test(value ?? '')
      ? String(value)
      : invalid(`${quoted(value)} is not a tag of letters and digits.`),
  read(reader) {
    const tag = reader.bytes(reader.u8()).toString('latin1');
    return TAG.test(tag) ? tag : malformed('a CAA tag is not letters and digits');
  },
  write: (writer, value) => writer.u8(value.length).bytes(Buffer.from(value)),
  parse: (tokens) => caaTag.make(tokens.next('a tag'), {}),
  format: String,
};

/** One string in text, which on the wire fills the rest of the record. */
export const longString: BytesField = {
  ...optionalBase64,
  make: (value) => toBytes(value, 0xffff),
  parse: (tokens) => parseString(tokens, 0xffff),
  format: quoteBytes,
};

export const optionalString: Field<Buffer | undefined, BytesInput | undefined> = {
  make: (value) => (value === undefined ? undefined : toBytes(value, 255)),
  read: (reader) => (reader.remaining > 0 ? characterString.read(reader, {}) : undefined),
  write: (writer, value) => value && characterString.write(writer, value),
  parse: (tokens) => (tokens.done ? undefined : parseString(tokens, 255)),
  format: (value) => (value ? quoteBytes(value) : ''),
};
