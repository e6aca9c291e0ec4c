import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Endpoint } from '../address.js';
import { frame, unframe } from '../transport/framing.js';
import { listenUdp } from './listen-udp.js';
import { type Authority, respond } from './respond.js';

const MAX_CONNECTIONS = 1000;
const IDLE_MS = 15_000;

export interface Listener {
  readonly endpoint: Endpoint;
  close(): Promise<void>;
}

async function listenOnce(authority: Authority, { host, port }: Endpoint): Promise<Listener> {
  const repliesTo = (wire: Buffer, transport: 'udp' | 'tcp', from?: string): Buffer[] => {
    try {
      return respond(authority, wire, transport, from);
    } catch (error) {
      authority.onError(error);
      return [];
    }
  };

  const sockets = new Set<Socket>();
  const tcp = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    // Only a whole request counts as activity, so a trickle of octets cannot hold a connection.
    const idle = setTimeout(() => socket.destroy(), IDLE_MS);
    socket.on('close', () => {
      clearTimeout(idle);
      sockets.delete(socket);
    });
    socket.on('error', () => socket.destroy());
    socket.on('drain', () => socket.resume());
    socket.on(
      'data',
      unframe((wire) => {
        idle.refresh();
        for (const reply of repliesTo(wire, 'tcp', socket.remoteAddress))
          if (!socket.write(frame(reply))) socket.pause();
      }),
    );
  });
  tcp.maxConnections = MAX_CONNECTIONS;

  let closeUdp: (() => Promise<void>) | undefined;
  const close = async (): Promise<void> => {
    for (const socket of sockets) socket.destroy();
    await Promise.all([new Promise((done) => tcp.close(done)), closeUdp?.()]);
  };
  try {
    await once(tcp.listen(port, host), 'listening');
    const endpoint = { host, port: (tcp.address() as AddressInfo).port };
    closeUdp = await listenUdp(
      {
        repliesTo: (wire, from) => repliesTo(wire, 'udp', from),
        onError: (error) => authority.onError(error),
      },
      endpoint,
    );
    tcp.on('error', (error) => authority.onError(error));
    return { endpoint, close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Serves a zone on UDP and TCP. Port 0 picks one that is free for both. */
export async function listen(authority: Authority, endpoint: Endpoint): Promise<Listener> {
  for (let triesLeft = endpoint.port === 0 ? 10 : 1; ;) {
    try {
      return await listenOnce(authority, endpoint);
    } catch (error) {
      if (--triesLeft === 0 || (error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    }
  }
}
