// Numbers that text may give by name, or as a date.
import { invalid, quoted } from '../errors.js';
import { type Field, parseInteger, u16, u32, u8 } from './fields.js';

export function numberOf(
  text: string,
  names: Readonly<Record<string, number>>,
  max: number,
): number {
  const name = text.toUpperCase();
  return Object.hasOwn(names, name) ? names[name]! : parseInteger(text, max);
}

function named(
  field: Field<number>,
  max: number,
  names: Readonly<Record<string, number>>,
): Field<number> {
  return { ...field, parse: (tokens) => numberOf(tokens.next('a number'), names, max) };
}

// prettier-ignore
export const algorithm = named(u8, 255, {
  RSAMD5: 1, DH: 2, DSA: 3, RSASHA1: 5, 'DSA-NSEC3-SHA1': 6, NSEC3DSA: 6, 'RSASHA1-NSEC3-SHA1': 7, NSEC3RSASHA1: 7,
  RSASHA256: 8, RSASHA512: 10, 'ECC-GOST': 12, ECCGOST: 12, ECDSAP256SHA256: 13, ECDSAP384SHA384: 14, ED25519: 15,
  ED448: 16, INDIRECT: 252, PRIVATEDNS: 253, PRIVATEOID: 254,
});

export const digestType = named(u8, 255, {
  SHA1: 1,
  'SHA-1': 1,
  SHA256: 2,
  'SHA-256': 2,
  GOST: 3,
  SHA384: 4,
  'SHA-384': 4,
});

/** RFC 4398 §2.1 */
export const certificateType = named(u16, 0xffff, {
  PKIX: 1,
  SPKI: 2,
  PGP: 3,
  IPKIX: 4,
  ISPKI: 5,
  IPGP: 6,
  ACPKIX: 7,
  IACPKIX: 8,
  URI: 253,
  OID: 254,
});

export const ipProtocol = named(u8, 255, { TCP: 6, UDP: 17 });

function formatTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(/\D/g, '').slice(0, 14);
}

/** RFC 4034 §3.2: seconds since 1970, modulo 2³², or YYYYMMDDHHmmSS in UTC. */
export const timestamp: Field<number> = {
  ...u32,
  format: formatTime,
  parse(tokens) {
    const text = tokens.next('a time');
    if (text.length !== 14) return parseInteger(text, 0xffff_ffff);
    const seconds =
      Date.parse(text.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, '$1-$2-$3T$4:$5:$6Z')) /
      1000;
    return seconds >= 0 && formatTime(seconds) === text
      ? seconds % 2 ** 32
      : invalid(`${quoted(text)} is not a time as YYYYMMDDHHmmSS.`);
  },
};
