// Sets of numbers as bits, the highest bit of the first octet first.
import { invalid, malformed } from '../errors.js';
import { TYPES } from '../message/type-codes.js';
import type { Reader, Writer } from '../message/wire.js';
import { type Field, inRange } from './fields.js';
import { numberOf } from './numbered.js';

function toBits(numbers: readonly number[]): Buffer {
  const bytes = Buffer.alloc(((numbers.at(-1) ?? -1) >> 3) + 1);
  for (const number of numbers) bytes[number >> 3]! |= 0x80 >> (number & 7);
  return bytes;
}

function fromBits(bytes: Buffer, maxLength: number, base = 0): number[] {
  // A trailing zero would be lost in writing the record again, and with it the record's signature.
  if (bytes.length > maxLength || bytes.at(-1) === 0) malformed('a bitmap is too long');
  const numbers: number[] = [];
  for (let bit = 0; bit < bytes.length * 8; bit++)
    if (bytes[bit >> 3]! & (0x80 >> (bit & 7))) numbers.push(base + bit);
  return numbers;
}

interface Coding<T> {
  toNumber(item: T | string): number;
  fromNumber(number: number): T;
  read(reader: Reader): number[];
  write(writer: Writer, numbers: readonly number[]): void;
}

function bitmap<T>({ toNumber, fromNumber, read, write }: Coding<T>): Field<readonly T[]> {
  const make = (items: readonly (T | string)[]): T[] =>
    Array.isArray(items)
      ? [...new Set(items.map(toNumber))].sort((a, b) => a - b).map(fromNumber)
      : invalid('Expected a list.');
  return {
    make,
    read: (reader) => read(reader).map(fromNumber),
    write: (writer, items) => write(writer, items.map(toNumber)),
    parse: (tokens) => make(tokens.rest()),
    format: (items) => items.join(' '),
  };
}

const typeCoding = {
  toNumber: (type: string) => TYPES.code(String(type)),
  fromNumber: (code: number) => TYPES.name(code),
};

/** RFC 4034 §4.1.2: a block of up to 32 octets for each 256 types that has any. */
export const typeBitmap = bitmap<string>({
  ...typeCoding,
  read(reader) {
    const codes: number[] = [];
    while (reader.remaining > 0) {
      const window = reader.u8();
      const length = reader.u8();
      if (length === 0 || window <= (codes.at(-1) ?? -1) >> 8)
        malformed("a type bitmap's blocks are empty or out of order");
      codes.push(...fromBits(reader.bytes(length), 32, window << 8));
    }
    return codes;
  },
  write(writer, codes) {
    for (let start = 0, end = 0; start < codes.length; start = end) {
      const window = codes[start]! >> 8;
      while (end < codes.length && codes[end]! >> 8 === window) end++;
      const bits = toBits(codes.slice(start, end).map((code) => code & 255));
      writer.u8(window).u8(bits.length).bytes(bits);
    }
  },
});

/** RFC 2535 §5.2 */
export const nxtBitmap = bitmap<string>({
  ...typeCoding,
  toNumber: (type) => inRange(typeCoding.toNumber(type), 127, 1),
  read(reader) {
    const codes = fromBits(reader.bytes(reader.remaining), 16);
    return codes[0] === 0 ? malformed('an NXT bitmap has another format') : codes;
  },
  write: (writer, codes) => writer.bytes(toBits(codes)),
});

// prettier-ignore
const SERVICES = {
  ECHO: 7, DISCARD: 9, DAYTIME: 13, 'FTP-DATA': 20, FTP: 21, SSH: 22, TELNET: 23, SMTP: 25, TIME: 37, WHOIS: 43, DOMAIN: 53,
  TFTP: 69, GOPHER: 70, FINGER: 79, HTTP: 80, WWW: 80, KERBEROS: 88, POP3: 110, SUNRPC: 111, AUTH: 113, NNTP: 119, NTP: 123,
  IMAP: 143, SNMP: 161, LDAP: 389, HTTPS: 443,
};

/** RFC 1035 §3.4.2 */
export const portBitmap = bitmap<number>({
  toNumber: (port) => numberOf(String(port), SERVICES, 0xffff),
  fromNumber: (port) => port,
  read: (reader) => fromBits(reader.bytes(reader.remaining), 8192),
  write: (writer, ports) => writer.bytes(toBits(ports)),
});
