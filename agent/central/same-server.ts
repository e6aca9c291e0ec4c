import { randomBytes } from 'node:crypto';
import { SERVER_PROOF_PATH } from '../../protocol/endpoints.js';
import { serverProof } from '../../protocol/server-proof.js';
import { tokenHash } from '../../protocol/token-hash.js';
import { certificateOf } from '../../support/network/direct-connection.js';
import { keyPinOf } from '../../support/network/pins.js';
import { call, HttpError, type ServerAddress } from './server-request.js';

/**
 * Whether an HTTPS server proves that it issued the credential, which is not sent. It throws if
 * there is no answer.
 */
export async function isIssuer(
  server: ServerAddress,
  { hostId, credential }: { hostId: string; credential: string },
  signal?: AbortSignal,
): Promise<boolean> {
  const nonce = randomBytes(32).toString('hex');
  const places = [server.url.href];
  const answer = await call(server, SERVER_PROOF_PATH, {
    body: { hostId, nonce },
    signal,
    onConnection: ({ socket }) => places.push(keyPinOf(certificateOf(socket)!)),
  }).catch((error: unknown) => {
    // An older server lacks the route.
    if (error instanceof HttpError && error.status < 500) return undefined;
    throw error;
  });
  const proofs = (answer as { proofs?: unknown } | undefined)?.proofs;
  const hash = tokenHash(credential);
  return (
    Array.isArray(proofs) &&
    places.some((place) => proofs.includes(serverProof(hash, nonce, place)))
  );
}
