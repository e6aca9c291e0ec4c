import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { invalid, quoted } from '../errors.js';
import { Name, type NameInput } from '../name.js';

/**
 * Signs and verifies. The secret is in no property, so a key that reaches a log gives nothing away.
 */
export interface TsigKey {
  readonly name: Name;
  readonly algorithm: Name;
  sign(data: Buffer): Buffer;
  verify(data: Buffer, mac: Buffer): boolean;
}

/** RFC 8945 §6, with each digest's size in octets. */
const DIGEST_SIZES = { md5: 16, sha1: 20, sha224: 28, sha256: 32, sha384: 48, sha512: 64 } as const;
const MD5_NAME = 'hmac-md5.sig-alg.reg.int';

function digestOf(algorithm: string): keyof typeof DIGEST_SIZES {
  const digest = algorithm
    .toLowerCase()
    .replace(/\.$/, '')
    .replace(MD5_NAME, 'hmac-md5')
    .replace(/^hmac-/, '');
  if (Object.hasOwn(DIGEST_SIZES, digest)) return digest as keyof typeof DIGEST_SIZES;
  const known = Object.keys(DIGEST_SIZES).map((name) => `hmac-${name}`);
  return invalid(`${quoted(algorithm)} is not a TSIG algorithm. Use one of ${known.join(', ')}.`);
}

export function hmacKey(name: NameInput, algorithm: string, secret: Uint8Array): TsigKey {
  const digest = digestOf(algorithm);
  if (secret.length === 0) invalid('The TSIG secret is empty.');
  const sign = (data: Buffer): Buffer => createHmac(digest, secret).update(data).digest();
  return {
    name: Name.from(name),
    algorithm: Name.from(digest === 'md5' ? MD5_NAME : `hmac-${digest}`),
    sign,
    // Truncated MACs are optional (§5.2.2.1) and not accepted.
    verify: (data, mac) => mac.length === DIGEST_SIZES[digest] && timingSafeEqual(sign(data), mac),
  };
}

/** A new key, as the text of a BIND key file. */
export function generateKeyFile(name: NameInput, algorithm = 'hmac-sha256'): string {
  const digest = digestOf(algorithm);
  const secret = randomBytes(DIGEST_SIZES[digest]).toString('base64');
  return `key "${String(Name.from(name)).slice(0, -1)}" {\n\talgorithm hmac-${digest};\n\tsecret "${secret}";\n};\n`;
}
