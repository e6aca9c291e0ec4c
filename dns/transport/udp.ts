import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Endpoint } from '../address.js';
import { HEADER_SIZE } from '../message/message.js';
import { type Exchange, type Route, runExchange, unreachable } from './exchange.js';

async function addressOf(
  server: Endpoint,
  source?: string,
): Promise<{ address: string; family: number }> {
  const family = isIP(server.host);
  if (family) return { address: server.host, family };
  return lookup(server.host, isIP(source ?? '')).catch((error: Error) =>
    Promise.reject(unreachable(server, error)),
  );
}

async function connect({ server, source, sourcePort = 0 }: Route): Promise<Socket> {
  const { address, family } = await addressOf(server, source);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  try {
    await new Promise((resolve, reject) => {
      socket.on('error', (error) => reject(unreachable(server, error))).on('connect', resolve);
      socket.bind(sourcePort, source, () => socket.connect(server.port, address));
    });
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket;
}

/**
 * Each exchange has a socket of its own, so the system picks a new random port, and a connected
 * one, so the system drops datagrams from any other sender (RFC 5452).
 */
export async function exchangeOverUdp<T>(route: Route, exchange: Exchange<T>): Promise<T> {
  const { server } = route;
  const socket = await connect(route);
  const id = exchange.wire.readUInt16BE(0);
  try {
    return await runExchange(server, exchange, (pending) => {
      const failed = (error: Error | null): void =>
        void (error && pending.fail(unreachable(server, error)));
      const receive = (reply: Buffer): void => {
        if (reply.length >= HEADER_SIZE && reply.readUInt16BE(0) === id) pending.receive(reply);
      };
      socket.on('error', failed).on('message', receive).send(exchange.wire, failed);
      return () => socket.off('message', receive);
    });
  } finally {
    socket.close();
  }
}

/** The local address that traffic to `server` leaves from. Nothing is sent. */
export async function localAddressFor(server: Endpoint): Promise<string> {
  const socket = await connect({ server });
  const { address } = socket.address();
  socket.close();
  return address;
}
