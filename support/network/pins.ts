// A pin names a server's public key, as curl's --pinnedpubkey does, or one certificate by its
// SHA-256 in hex.
import { createHash, type X509Certificate } from 'node:crypto';

export function keyPinOf(certificate: X509Certificate): string {
  const key = certificate.publicKey.export({ type: 'spki', format: 'der' });
  return `sha256//${createHash('sha256').update(key).digest('base64')}`;
}

export function isPinned(certificate: X509Certificate, pins: readonly string[]): boolean {
  const fingerprint = certificate.fingerprint256.replaceAll(':', '').toLowerCase();
  return pins.includes(fingerprint) || pins.includes(keyPinOf(certificate));
}
