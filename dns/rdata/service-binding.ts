// The parameters of SVCB and HTTPS (RFC 9460).
import { formatIPv6, parseIPv4, parseIPv6 } from '../address.js';
import { invalid, malformed, quoted } from '../errors.js';
import { quoteBytes, unescapeBytes } from '../text/escape.js';
import type { Tokens } from '../text/tokens.js';
import {
  BASE64,
  type BytesInput,
  type Field,
  parseInteger,
  type Spelling,
  toBytes,
} from './fields.js';

/** `value` is in wire form. A string given for it is read as zone text is, without the quotes. */
export interface ServiceParameter<Value> {
  readonly key: string;
  readonly value: Value;
}

interface Kind extends Spelling {
  readonly key: string;
  isValid(value: Buffer): boolean;
}

const MANDATORY = 0;

function chunks(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: bytes.length / size }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );
}

function twoOctets(value: number): Buffer {
  return Buffer.of(value >> 8, value & 255);
}

/** Appendix A.1: a backslash protects a comma or a backslash in an item. */
function splitList(text: string): string[] {
  const items = [''];
  for (const [piece] of text.matchAll(/\\[^]?|,|[^,\\]+/g)) {
    if (piece === '\\') invalid(`${quoted(text)} ends in a lone backslash.`);
    if (piece === ',') items.push('');
    else items[items.length - 1] += piece.replace(/^\\/, '');
  }
  return items.includes('') ? invalid(`The list ${quoted(text)} has an empty item.`) : items;
}

function fixedList(key: string, size: number, item: Spelling): Kind {
  return {
    key,
    decode: (text) => Buffer.concat(splitList(text).map(item.decode)),
    encode: (value) => chunks(value, size).map(item.encode).join(','),
    isValid: (value) => value.length > 0 && value.length % size === 0,
  };
}

/** Undefined unless the value is a run of non-empty strings, each behind its length. */
function protocolsOf(value: Buffer): string[] | undefined {
  const protocols: string[] = [];
  for (let at = 0; at < value.length; at += 1 + value[at]!) {
    const end = at + 1 + value[at]!;
    if (value[at] === 0 || end > value.length) return undefined;
    protocols.push(value.toString('latin1', at + 1, end));
  }
  return protocols.length > 0 ? protocols : undefined;
}

function encodeProtocol(protocol: string): Buffer {
  const bytes = toBytes(Buffer.from(protocol, 'latin1'), 255);
  return Buffer.concat([Buffer.of(bytes.length), bytes]);
}

function formatProtocols(value: Buffer): string {
  const items = protocolsOf(value)!.map((protocol) => protocol.replace(/[,\\]/g, '\\$&'));
  return quoteBytes(Buffer.from(items.join(','), 'latin1'));
}

const RAW = {
  decode: (text: string): Buffer => Buffer.from(text, 'latin1'),
  encode: quoteBytes,
  isValid: () => true,
};
const FLAG = { ...RAW, isValid: (value: Buffer): boolean => value.length === 0 };
const KEY_LIST = fixedList('mandatory', 2, {
  decode: (key) => twoOctets(codeOf(key)),
  encode: (code) => textKey(code.readUInt16BE()),
});

/** By code, as in IANA's "Service Parameter Keys". */
const KINDS: readonly Kind[] = [
  {
    ...KEY_LIST,
    decode: (text) => Buffer.concat(chunks(KEY_LIST.decode(text), 2).sort(Buffer.compare)),
  },
  {
    key: 'alpn',
    decode: (text) => Buffer.concat(splitList(text).map(encodeProtocol)),
    encode: formatProtocols,
    isValid: (value) => protocolsOf(value) !== undefined,
  },
  { key: 'no-default-alpn', ...FLAG },
  {
    key: 'port',
    decode: (text) => twoOctets(parseInteger(text, 0xffff)),
    encode: (value) => String(value.readUInt16BE()),
    isValid: (value) => value.length === 2,
  },
  fixedList('ipv4hint', 4, { decode: parseIPv4, encode: (address) => address.join('.') }),
  { key: 'ech', ...BASE64, isValid: () => true },
  fixedList('ipv6hint', 16, { decode: parseIPv6, encode: formatIPv6 }),
  {
    key: 'dohpath',
    ...RAW,
    isValid: (value) => /^\/.*\{[^}]*\bdns\b[^}]*\}/.test(value.toString()),
  },
  { key: 'ohttp', ...FLAG },
];
/** Later keys are written by number, which every reader of RFC 9460 takes. */
const LAST_RFC_9460_KEY = 6;

function codeOf(key: string): number {
  const known = KINDS.findIndex((kind) => kind.key === key);
  if (known >= 0) return known;
  const digits =
    /^key(0|[1-9]\d*)$/.exec(key)?.[1] ?? invalid(`${quoted(key)} is not a known key.`);
  return parseInteger(digits, 0xffff);
}

function keyOf(code: number): string {
  return KINDS[code]?.key ?? `key${code}`;
}

function textKey(code: number): string {
  return code > LAST_RFC_9460_KEY ? `key${code}` : keyOf(code);
}

/** §2.2, §7.1.1 and §8 */
function problemWith(parameters: readonly ServiceParameter<Buffer>[]): string | undefined {
  const codes = new Set<number>();
  let previous = -1;
  for (const { key, value } of parameters) {
    const code = codeOf(key);
    if (code <= previous) return `${key} is repeated or out of order`;
    if (KINDS[code]?.isValid(value) === false) return `${key} cannot have this value`;
    codes.add(code);
    previous = code;
  }
  if (codes.has(codeOf('no-default-alpn')) && !codes.has(codeOf('alpn')))
    return 'no-default-alpn needs alpn';
  const required = codes.has(MANDATORY)
    ? chunks(parameters[0]!.value, 2).map((code) => code.readUInt16BE())
    : [];
  for (const [index, code] of required.entries()) {
    if (code === MANDATORY) return 'mandatory lists itself';
    if (code <= (required[index - 1] ?? -1))
      return `mandatory lists ${keyOf(code)} twice or out of order`;
    if (!codes.has(code)) return `mandatory lists ${keyOf(code)}, which is missing`;
  }
  return undefined;
}

function checked(parameters: ServiceParameter<Buffer>[]): ServiceParameter<Buffer>[] {
  parameters.sort((a, b) => codeOf(a.key) - codeOf(b.key));
  const problem = problemWith(parameters);
  return problem ? invalid(`${problem}.`) : parameters;
}

/** §2.1: the value of a key that is given by number is its wire form. */
function fromText(key: string, text: string): ServiceParameter<Buffer> {
  const code = codeOf(key);
  const kind = KINDS[code]?.key === key ? KINDS[code] : RAW;
  return { key: keyOf(code), value: toBytes(kind.decode(unescapeBytes(text)), 0xffff) };
}

function parseParameter(tokens: Tokens): ServiceParameter<Buffer> {
  const word = tokens.nextPair();
  const equals = word.indexOf('=');
  return equals < 0 ? fromText(word, '') : fromText(word.slice(0, equals), word.slice(equals + 1));
}

function makeParameter({
  key,
  value = '',
}: ServiceParameter<BytesInput>): ServiceParameter<Buffer> {
  const bytes = toBytes(value, 0xffff);
  return typeof value === 'string'
    ? fromText(key, bytes.toString('latin1'))
    : { key: keyOf(codeOf(key)), value: bytes };
}

function formatParameter({ key, value }: ServiceParameter<Buffer>): string {
  const code = codeOf(key);
  return value.length === 0
    ? textKey(code)
    : `${textKey(code)}=${(KINDS[code] ?? RAW).encode(value)}`;
}

export const serviceParameters: Field<
  readonly ServiceParameter<Buffer>[],
  readonly ServiceParameter<BytesInput>[]
> = {
  make: (values) =>
    Array.isArray(values) ? checked(values.map(makeParameter)) : invalid('Expected a list.'),
  read(reader) {
    const parameters: ServiceParameter<Buffer>[] = [];
    while (reader.remaining > 0)
      parameters.push({ key: keyOf(reader.u16()), value: reader.bytes(reader.u16()) });
    const problem = problemWith(parameters);
    return problem ? malformed(problem) : parameters;
  },
  write(writer, parameters) {
    for (const { key, value } of parameters) writer.u16(codeOf(key)).u16(value.length).bytes(value);
  },
  parse(tokens) {
    const parameters: ServiceParameter<Buffer>[] = [];
    while (!tokens.done) parameters.push(parseParameter(tokens));
    return checked(parameters);
  },
  format: (parameters) => parameters.map(formatParameter).join(' '),
};
