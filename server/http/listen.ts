import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import type { FastifyInstance } from 'fastify';

/** Room for a whole fleet that connects at once. */
const BACKLOG = 16_384;

/**
 * Each address of `localhost` hands its connections to `app.server`. Given that name, Fastify would
 * start a server for each, which a renewed certificate could not reach.
 */
export async function listen(app: FastifyInstance, host: string, port: number): Promise<number> {
  const [first, ...others] =
    host === 'localhost' ? await lookup(host, { all: true }) : [{ address: host }];
  await app.listen({ host: first!.address, port, backlog: BACKLOG });
  const boundPort = (app.server.address() as AddressInfo).port;
  for (const { address } of others) {
    const other = createServer({ noDelay: true }, (socket) =>
      app.server.emit('connection', socket),
    );
    app.server.on('close', () => other.close());
    // A machine may name an address that it lacks, such as ::1.
    await once(other.listen(boundPort, address, BACKLOG), 'listening').catch(() => {});
  }
  return boundPort;
}
