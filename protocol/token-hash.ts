import { createHash } from 'node:crypto';

/**
 * What the server stores of a token or credential. A secret is 256 random bits, so a fast hash is
 * enough.
 */
export function tokenHash(secret: string): string {
  return createHash('sha256').update(secret).digest('hex');
}
