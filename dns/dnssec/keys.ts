import { createHash, createPublicKey, type JsonWebKey, type KeyObject, verify } from 'node:crypto';
import { invalid } from '../errors.js';
import { encodeRdata, type ResourceRecord } from '../message/record.js';

export type Dnskey = ResourceRecord<'DNSKEY'>;
export type Ds = ResourceRecord<'DS'>;

const DIGESTS: Readonly<Record<number, string>> = { 1: 'sha1', 2: 'sha256', 4: 'sha384' };
const text = (bytes: Buffer): string => bytes.toString('base64url');

/** RFC 3110 §2. The sizes are bounded, since a huge key is a way to waste a validator's time. */
function rsa(key: Buffer): JsonWebKey {
  const [start, length] = key[0] ? [1, key[0]] : [3, key.readUInt16BE(1)];
  const modulus = key.subarray(start + length);
  if (length > 8 || modulus.length < 64 || modulus.length > 512)
    throw new RangeError('RSA key size');
  return { kty: 'RSA', e: text(key.subarray(start, start + length)), n: text(modulus) };
}

const curve =
  (crv: string) =>
  (key: Buffer): JsonWebKey => ({
    kty: 'EC',
    crv,
    x: text(key.subarray(0, key.length / 2)),
    y: text(key.subarray(key.length / 2)),
  });
const edwards =
  (crv: string) =>
  (key: Buffer): JsonWebKey => ({ kty: 'OKP', crv, x: text(key) });

/** RFC 3110, 5155, 5702, 6605 and 8080. */
const ALGORITHMS: Readonly<
  Record<number, readonly [hash: string | null, toJwk: (key: Buffer) => JsonWebKey]>
> = {
  5: ['sha1', rsa],
  7: ['sha1', rsa],
  8: ['sha256', rsa],
  10: ['sha512', rsa],
  13: ['sha256', curve('P-256')],
  14: ['sha384', curve('P-384')],
  15: [null, edwards('Ed25519')],
  16: [null, edwards('Ed448')],
};

export function isSupported({
  algorithm,
  digestType = 2,
}: {
  algorithm: number;
  digestType?: number;
}): boolean {
  return algorithm in ALGORITHMS && digestType in DIGESTS;
}

/** RFC 4034 appendix B */
export function keyTag(key: Dnskey): number {
  const rdata = encodeRdata(key);
  if (key.data.algorithm === 1) return rdata.readUInt16BE(rdata.length - 3);
  const sum = rdata.reduce((total, byte, at) => total + (at % 2 ? byte : byte << 8), 0);
  return (sum + (sum >>> 16)) & 0xffff;
}

/** `digestType` is 1 for SHA-1, 2 for SHA-256 and 4 for SHA-384. */
export function makeDs(key: Dnskey, digestType = 2): Ds {
  const hash = createHash(
    DIGESTS[digestType] ?? invalid(`${digestType} is not a supported digest type.`),
  );
  const digest = hash.update(key.name.key, 'latin1').update(encodeRdata(key)).digest();
  return {
    ...key,
    type: 'DS',
    data: { keyTag: keyTag(key), algorithm: key.data.algorithm, digestType, digest },
  };
}

const imported = new WeakMap<Dnskey, KeyObject>();

/** False also for a key that is not well formed. */
export function verifiesWith(key: Dnskey, data: Buffer, signature: Buffer): boolean {
  const [hash, toJwk] = ALGORITHMS[key.data.algorithm] ?? [];
  try {
    if (!toJwk) return false;
    if (!imported.has(key))
      imported.set(key, createPublicKey({ key: toJwk(key.data.publicKey), format: 'jwk' }));
    return verify(hash, data, { key: imported.get(key)!, dsaEncoding: 'ieee-p1363' }, signature);
  } catch {
    return false;
  }
}
