// One TCP or TLS connection, handed over only once its peer is checked.
import { X509Certificate } from 'node:crypto';
import { connect, isIP, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { isPinned, keyPinOf } from './pins.js';

export interface Peer {
  readonly url: URL;
  /** Trusted in place of the usual authorities. */
  readonly ca?: Buffer;
  /** Any one must match. With them, no authority is asked. */
  readonly pins?: readonly string[];
}

export function defaultPortOf(url: URL): number {
  return url.protocol === 'https:' ? 443 : 80;
}

export function endpointOf(url: URL): { host: string; port: number } {
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port) || defaultPortOf(url),
  };
}

export function certificateOf(socket: Socket): X509Certificate | undefined {
  const raw = (socket as Partial<TLSSocket>).getPeerCertificate?.().raw;
  return raw && new X509Certificate(raw);
}

/**
 * Gives the socket when `prepare` calls `done`. If it calls `fail`, or the signal aborts, the
 * socket is destroyed.
 */
export function whenPrepared(
  socket: Socket,
  signal: AbortSignal,
  prepare: (done: () => void, fail: (error: unknown) => void) => void,
): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const done = (): void => {
      signal.removeEventListener('abort', abort);
      resolve(socket.setNoDelay());
    };
    const fail = (error: unknown): void => {
      signal.removeEventListener('abort', abort);
      socket.destroy();
      reject(error);
    };
    const abort = (): void => fail(signal.reason);
    signal.addEventListener('abort', abort);
    prepare(done, fail);
    if (signal.aborted) abort();
  });
}

function whenReady(socket: Socket, event: string, signal: AbortSignal): Promise<Socket> {
  return whenPrepared(socket, signal, (done, fail) => socket.on('error', fail).once(event, done));
}

/** With `tunnel`, it goes through that, which leads to the peer already. */
export async function connectTo(
  { url, ca, pins }: Peer,
  signal: AbortSignal,
  tunnel?: Socket,
): Promise<Socket> {
  const { host, port } = endpointOf(url);
  if (url.protocol !== 'https:')
    return tunnel ?? whenReady(connect({ host, port }), 'connect', signal);
  const tls = await import('node:tls');
  const servername = isIP(host) ? undefined : host;
  const trust = pins ? { rejectUnauthorized: false } : { ca };
  const opening = tls.connect({ host, port, servername, socket: tunnel, ...trust });
  const socket = await whenReady(opening, 'secureConnect', signal);
  if (!pins) return socket;
  const certificate = certificateOf(socket);
  if (certificate && isPinned(certificate, pins)) return socket;
  socket.destroy();
  if (!certificate) throw new Error('It showed no certificate.');
  throw new Error(
    `Its certificate's fingerprint is ${certificate.fingerprint256}, not the pinned one. Its key is ${keyPinOf(certificate)}.`,
  );
}
