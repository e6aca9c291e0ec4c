// The connection for one HTTP request or WebSocket, direct or through a proxy.
import type { Socket } from 'node:net';
import { connectTo, type Peer } from './direct-connection.js';
import type { ProxyChoice } from './proxy-settings.js';

export const NO_ANSWER = 'It did not answer in time.';

export interface Destination extends Peer {
  readonly proxy?: ProxyChoice;
}

export interface Connection {
  readonly socket: Socket;
  /** The proxy that it goes through, in words that may be shown. */
  readonly proxy?: string;
}

/** `timeoutMs` bounds the connecting, and becomes the socket's idle timeout. */
export async function openConnection(
  to: Destination,
  timeoutMs: number,
  signal?: AbortSignal,
): Promise<Connection> {
  signal?.throwIfAborted();
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(new Error(NO_ANSWER)), timeoutMs);
  const abort = (): void => limit.abort(signal!.reason);
  signal?.addEventListener('abort', abort);
  try {
    const connection = to.proxy
      ? await (await import('./proxy-connection.js')).connectWithProxy(to.proxy, to, limit.signal)
      : { socket: await connectTo(to, limit.signal) };
    connection.socket.setTimeout(timeoutMs);
    return connection;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
}
