// A client drops a reply that comes from another address than it asked, and Node cannot tell which
// address a datagram was sent to. So "all addresses" means a socket for each, as in BIND.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Endpoint } from '../address.js';

const RESCAN_MS = 2000;

export interface UdpService {
  repliesTo(wire: Buffer, from: string): Buffer[];
  onError(error: unknown): void;
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}

/** `::` stands for the IPv4 addresses too, as it does for TCP. */
function addressesFor(host: string): string[] {
  if (!isWildcard(host)) return [host];
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ family }) => host === '::' || family === 'IPv4')
      .map(({ address, scopeid }) =>
        scopeid ? `${address}%${process.platform === 'win32' ? scopeid : name}` : address,
      ),
  );
}

async function openSocket(service: UdpService, address: string, port: number): Promise<Socket> {
  const socket = createSocket(isIPv6(address) ? 'udp6' : 'udp4');
  socket.on('message', (wire, from) => {
    if (from.port === 0) return;
    // A reply that cannot be sent is a lost datagram, and the client asks again.
    for (const reply of service.repliesTo(wire, from.address))
      socket.send(reply, from.port, from.address, () => {});
  });
  try {
    await once(socket.bind(port, address), 'listening');
  } catch (error) {
    socket.close();
    throw error;
  }
  return socket.on('error', service.onError);
}

function closeSocket(socket: Socket): Promise<void> {
  return new Promise((done) => socket.close(done));
}

/** Gives the function that stops it. */
export async function listenUdp(
  service: UdpService,
  { host, port }: Endpoint,
): Promise<() => Promise<void>> {
  const sockets = new Map<string, Socket>();
  const reported = new Set<string>();
  let scanning = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;

  const follow = async (
    addresses: string[],
    onFailure: (error: unknown) => void,
  ): Promise<void> => {
    for (const [address, socket] of sockets) {
      if (addresses.includes(address)) continue;
      sockets.delete(address);
      await closeSocket(socket);
    }
    for (const address of addresses) {
      try {
        if (!sockets.has(address)) sockets.set(address, await openSocket(service, address, port));
      } catch (error) {
        // A new IPv6 address cannot be used until it is known to be unique; a later scan gets it.
        if (address === host || (error as NodeJS.ErrnoException).code !== 'EADDRNOTAVAIL')
          onFailure(error);
      }
    }
  };
  const reportOnce = (error: unknown): void => {
    if (!reported.has(String(error))) service.onError(error);
    reported.add(String(error));
  };
  const rescan = (): void => {
    scanning = scanning.then(() => follow(addressesFor(host), reportOnce)).catch(reportOnce);
  };
  const close = async (): Promise<void> => {
    clearInterval(timer);
    await scanning;
    await follow([], reportOnce);
  };

  let addresses = [host];
  try {
    addresses = addressesFor(host);
    if (isWildcard(host)) timer = setInterval(rescan, RESCAN_MS).unref();
  } catch {
    // A sandbox may forbid listing the addresses. One socket for all still serves a machine that
    // has only one.
  }
  const failures: unknown[] = [];
  scanning = follow(addresses, (error) => failures.push(error));
  await scanning;
  if (failures.length === 0) return close;
  await close();
  throw failures[0];
}
