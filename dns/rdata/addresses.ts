// Addresses other than a plain IP address: prefixes, link-layer addresses and ILNP's halves.
import { formatIPv6, parseIPv4, parseIPv6 } from '../address.js';
import { invalid, malformed, quoted } from '../errors.js';
import { type Field, parseInteger } from './fields.js';

/** A value that is known by its text. `encode` checks the text; `decode` gives its normal form. */
function fixedSize(
  size: number,
  encode: (text: string) => Buffer,
  decode: (bytes: Buffer) => string,
): Field<string> {
  return {
    make: (value) => decode(encode(String(value))),
    read: (reader) => decode(reader.bytes(size)),
    write: (writer, value) => writer.bytes(encode(value)),
    parse: (tokens) => decode(encode(tokens.next('an address'))),
    format: String,
  };
}

/** RFC 7043 §3.2 */
function eui(size: number): Field<string> {
  const pattern = new RegExp(`^[\\da-f]{2}(-[\\da-f]{2}){${size - 1}}$`, 'i');
  return fixedSize(
    size,
    (text) =>
      pattern.test(text)
        ? Buffer.from(text.replaceAll('-', ''), 'hex')
        : invalid(`${quoted(text)} is not ${size} pairs of hex digits with hyphens between them.`),
    (bytes) => bytes.toString('hex').match(/../g)!.join('-'),
  );
}

export const eui48 = eui(6);
export const eui64 = eui(8);

/** RFC 6742 §2.1.2 and §2.3.2 */
export const ilnp64 = fixedSize(
  8,
  (text) =>
    /^[\da-f]{1,4}(:[\da-f]{1,4}){3}$/i.test(text)
      ? parseIPv6(`${text}::`).subarray(0, 8)
      : invalid(`${quoted(text)} is not four groups of hex digits with colons between them.`),
  (bytes) => bytes.toString('hex').match(/..../g)!.join(':'),
);

export interface AddressPrefix {
  readonly negated: boolean;
  /** 1 for IPv4, 2 for IPv6. */
  readonly family: number;
  readonly address: string;
  readonly length: number;
}

const NEGATED = 0x80;
const FAMILIES = new Map([
  [1, { size: 4, parse: parseIPv4, format: (bytes: Buffer): string => bytes.join('.') }],
  [2, { size: 16, parse: parseIPv6, format: formatIPv6 }],
]);

function makePrefix({ negated, family, address, length }: AddressPrefix): AddressPrefix {
  const { size, parse, format } =
    FAMILIES.get(family) ?? invalid(`The family ${quoted(family)} is not 1 or 2.`);
  return {
    negated: Boolean(negated),
    family,
    address: format(parse(address)),
    length: parseInteger(String(length), size * 8),
  };
}

/** RFC 3123 §4 and §5: an address is stored without its trailing zeros. */
export const addressPrefix: Field<AddressPrefix> = {
  make: makePrefix,
  read(reader) {
    const family = reader.u16();
    const length = reader.u8();
    const flagAndSize = reader.u8();
    const stored = reader.bytes(flagAndSize & ~NEGATED);
    const { size, format } = FAMILIES.get(family) ?? malformed('an address family is not 1 or 2');
    if (stored.length > size || length > size * 8 || stored.at(-1) === 0)
      malformed('a prefix is too long');
    const address = Buffer.alloc(size);
    address.set(stored);
    return { negated: flagAndSize >= NEGATED, family, address: format(address), length };
  },
  write(writer, { negated, family, address, length }) {
    const bytes = FAMILIES.get(family)!.parse(address);
    let size = bytes.length;
    while (bytes[size - 1] === 0) size--;
    const flagAndSize = negated ? NEGATED | size : size;
    writer.u16(family).u8(length).u8(flagAndSize).bytes(bytes.subarray(0, size));
  },
  parse(tokens) {
    const text = tokens.next('a prefix');
    const [, mark, family, address = '', length] =
      /^(!?)(\d+):([^/]+)\/(\d+)$/.exec(text) ??
      invalid(`${quoted(text)} is not a prefix such as 1:192.0.2.0/24.`);
    return makePrefix({
      negated: mark === '!',
      family: Number(family),
      address,
      length: Number(length),
    });
  },
  format: ({ negated, family, address, length }) =>
    `${negated ? '!' : ''}${family}:${address}/${length}`,
};
