import { z } from 'zod';
import { expiringToken } from '../../protocol/alerts.js';
import { enrolment, tokenInfo, tokenInput, whoami } from '../../protocol/api.js';
import { ENROLL_PATH, WHOAMI_PATH } from '../../protocol/endpoints.js';
import { identifier } from '../../protocol/inventory.js';
import { enrol } from '../enrol.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError, found } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import {
  createToken,
  deleteToken,
  insertToken,
  listExpiringTokens,
  listTokens,
} from '../store/tokens.js';

const SESSION_SECONDS = 30 * 86_400;

export const ACCESS_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: `/${WHOAMI_PATH}`,
    summary: 'What this token is',
    roles: [...READERS, 'enroll', 'agent'],
    response: whoami,
    async handle({ principal: { role, name, uses_left }, demo }) {
      if (uses_left === 0) throw new ApiError(401, 'The enrolment token is used up.');
      return { role, name, demo };
    },
  }),
  route({
    method: 'POST',
    path: '/api/v1/session',
    summary: 'Trade a token for a session cookie',
    roles: READERS,
    guarded: true,
    async handle({ db, principal, access, request, reply, record }) {
      const { token } = await insertToken(db, {
        role: 'session',
        parent_id: principal.id,
        expires_at: Date.now() + SESSION_SECONDS * 1000,
      });
      if (principal.role === 'admin') await record(db, 'session.start', '');
      reply.header('set-cookie', access.cookie(request.raw, token, SESSION_SECONDS));
    },
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/session',
    summary: 'Sign out',
    roles: READERS,
    async handle({ db, principal, access, request, reply, cluster }) {
      await deleteToken(db, principal.sessionId ?? '');
      cluster.broadcast({ type: 'tokens' });
      reply.header('set-cookie', access.cookie(request.raw, '', 0));
    },
  }),
  route({
    method: 'POST',
    path: `/${ENROLL_PATH}`,
    summary: "Trade an enrolment token for a host's own credential",
    roles: ['enroll'],
    guarded: true,
    body: enrolment,
    response: z.object({ credential: z.string() }),
    handle: async ({ db, principal, body }) => ({ credential: await enrol(db, principal, body) }),
  }),
  route({
    method: 'GET',
    path: '/api/v1/tokens',
    summary: 'The tokens, without their secrets',
    roles: ADMINS,
    response: z.object({ items: z.array(tokenInfo) }),
    handle: async ({ db }) => ({ items: await listTokens(db) }),
  }),
  route({
    method: 'GET',
    path: '/api/v1/token-warnings',
    summary: 'The enrolment tokens that end within a week, or ended within the last',
    roles: READERS,
    response: z.object({ items: z.array(expiringToken) }),
    handle: async ({ db }) => ({ items: await listExpiringTokens(db) }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/tokens',
    summary: 'Make a token. Its secret is shown this once.',
    roles: ADMINS,
    body: tokenInput.refine(
      ({ role, uses }) => role === 'enroll' || uses === undefined,
      'only an enrolment token has uses',
    ),
    response: z.object({ id: identifier, token: z.string() }),
    handle: ({ db, body, record }) =>
      db.transaction().execute(async (tx) => {
        const made = await createToken(tx, body);
        await record(tx, 'token.create', `${body.role} ${body.name} (${made.id})`);
        return made;
      }),
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/tokens/:id',
    summary: 'Revoke a token and its sessions',
    roles: ADMINS,
    async handle({ db, id, cluster, record }) {
      await db.transaction().execute(async (tx) => {
        found(await deleteToken(tx, id), 'token');
        await record(tx, 'token.revoke', id);
      });
      cluster.broadcast({ type: 'tokens' });
    },
  }),
];
