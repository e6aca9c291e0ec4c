import type { Server } from 'node:net';
import type { FastifyInstance } from 'fastify';

/**
 * `app.server` listens on one address. For each other address of `localhost` Fastify starts another
 * server, which it keeps under a private symbol.
 */
export function listenersOf(app: FastifyInstance): Server[] {
  const key = Object.getOwnPropertySymbols(app).find(
    ({ description }) => description === 'fastify.serverBindings',
  );
  const others = key ? (Reflect.get(app, key) as Server[]) : [];
  return [app.server, ...others];
}
