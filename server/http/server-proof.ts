import { randomBytes } from 'node:crypto';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { SERVER_PROOF_PATH } from '../../protocol/endpoints.js';
import { identifier } from '../../protocol/inventory.js';
import { serverProof } from '../../protocol/server-proof.js';
import type { Db } from '../store/store.js';
import { ApiError } from './api-error.js';
import type { RouteDescription } from './route.js';

const question = z.object({ hostId: identifier, nonce: z.string().regex(/^[\da-f]{64}$/) });
/**
 * Stands in for the credential of an unknown host, so that the answer does not tell which hosts
 * there are.
 */
const DECOY = randomBytes(32).toString('hex');

export const SERVER_PROOF_ROUTE: RouteDescription = {
  method: 'POST',
  path: `/${SERVER_PROOF_PATH}`,
  summary: "Prove to an agent that this server issued its host's credential",
  body: question,
  response: z.object({ proofs: z.array(z.string()) }),
};

/**
 * It takes no token, since the agent does not trust this server with one yet. `places` are as
 * `serverProof` has them.
 */
export function addServerProof(
  app: FastifyInstance,
  db: Db,
  places: () => (string | undefined)[],
): void {
  app.post(SERVER_PROOF_ROUTE.path, { bodyLimit: 1024 }, async (request) => {
    const { data } = question.safeParse(request.body);
    if (!data) throw new ApiError(400, 'Send a hostId, and a nonce of 64 hex digits.');
    const token = await db
      .selectFrom('tokens')
      .select('hash')
      .where('role', '=', 'agent')
      .where('host_id', '=', data.hostId)
      .executeTakeFirst();
    const hash = token?.hash ?? DECOY + data.hostId;
    const known = places().filter((place) => place !== undefined);
    return { proofs: known.map((place) => serverProof(hash, data.nonce, place)) };
  });
}
