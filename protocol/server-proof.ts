// How a server shows, under a new URL, that it issued a host's credential, before that credential
// is sent to it.
import { createHmac } from 'node:crypto';

/**
 * Both sides know the credential's hash. `place` is the pin of the server's key, or its public URL:
 * a stranger who passes the question on to the real server gets a proof for that server's place,
 * and not for its own.
 */
export function serverProof(credentialHash: string, nonce: string, place: string): string {
  return createHmac('sha256', credentialHash)
    .update(`rollcall server proof 1\n${nonce}\n${place}`)
    .digest('hex');
}
