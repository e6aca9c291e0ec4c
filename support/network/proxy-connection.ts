// A connection through an HTTP proxy's tunnel (RFC 9110, section 9.3.6).
import { type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import type { Connection } from './connection.js';
import { describeConnectionError } from './connection-errors.js';
import { connectTo, endpointOf, type Peer, whenPrepared } from './direct-connection.js';
import { isBypassed } from './proxy-bypass.js';
import { parseProxy, type ProxyChoice, type ProxyServer } from './proxy-settings.js';

/**
 * How long a direct connection has to itself, before a proxy from the environment is tried beside
 * it.
 */
const HEAD_START_MS = 500;

/** Its message holds no password, and nothing that the proxy wrote. */
export class ProxyError extends Error {}

function refusal(
  { statusCode, headers }: IncomingMessage,
  proxy: ProxyServer,
  authority: string,
): string {
  if (statusCode === 403)
    return `It forbids a tunnel to ${authority} (HTTP 403). Have CONNECT allowed to that port.`;
  if (statusCode !== 407 && statusCode !== 401)
    return `It could not reach ${authority} (HTTP ${statusCode}).`;
  if (!/\bbasic\b/i.test(headers['proxy-authenticate'] ?? 'basic'))
    return `It wants a sign-in other than Basic, which is not supported (HTTP ${statusCode}).`;
  return proxy.authorization
    ? `It refused the user and password (HTTP ${statusCode}).`
    : `It wants a user and password (HTTP ${statusCode}). Give them as http://USER:PASSWORD@${proxy.url.host}.`;
}

async function openTunnel(proxy: ProxyServer, target: URL, signal: AbortSignal): Promise<Socket> {
  const authority = `${target.hostname}:${endpointOf(target).port}`;
  const headers = {
    host: authority,
    ...(proxy.authorization && { 'proxy-authorization': proxy.authorization }),
  };
  const socket = await connectTo({ url: proxy.url }, signal);
  return whenPrepared(socket, signal, (done, fail) => {
    request({ method: 'CONNECT', path: authority, headers, createConnection: () => socket })
      .on('error', fail)
      .on('connect', (response) => {
        if (response.statusCode! >= 300) fail(new Error(refusal(response, proxy, authority)));
        else done();
      })
      .end();
  });
}

async function connectThrough(
  choice: ProxyChoice,
  peer: Peer,
  signal: AbortSignal,
): Promise<Connection> {
  const proxy = parseProxy(choice);
  const name = choice.variable ? `${proxy.url.origin} from ${choice.variable}` : proxy.url.origin;
  const tunnel = await openTunnel(proxy, peer.url, signal).catch((error: Error) => {
    throw new ProxyError(`The proxy ${name} failed: ${describeConnectionError(error)}`);
  });
  return { socket: await connectTo(peer, signal, tunnel), proxy: name };
}

/**
 * The first connection whose peer passes its checks wins, so a proxy that is wrong, silent or
 * prying breaks nothing.
 */
async function connectEitherWay(
  choice: ProxyChoice,
  peer: Peer,
  signal: AbortSignal,
): Promise<Connection> {
  const settled = new AbortController();
  const stop = (): void => settled.abort(signal.reason);
  signal.addEventListener('abort', stop);
  const direct = connectTo(peer, settled.signal).then((socket): Connection => ({ socket }));
  let headStart: NodeJS.Timeout | undefined;
  const proxied = new Promise((start) => {
    headStart = setTimeout(start, HEAD_START_MS);
    direct.catch(start);
  }).then(() => connectThrough(choice, peer, settled.signal));
  try {
    const winner = await Promise.any([direct, proxied]);
    for (const attempt of [direct, proxied])
      attempt.then(
        (connection) => connection === winner || connection.socket.destroy(),
        () => {},
      );
    return winner;
  } catch (error) {
    const [directly, throughProxy] = (error as AggregateError).errors as [Error, Error];
    const lead = throughProxy instanceof ProxyError ? '' : 'Through the proxy: ';
    const message = `${describeConnectionError(directly)} ${lead}${describeConnectionError(throughProxy)}`;
    // The code decides which remedy is offered. A certificate's is the more telling one.
    const { code = (directly as NodeJS.ErrnoException).code } =
      throughProxy as NodeJS.ErrnoException;
    throw Object.assign(new ProxyError(message), { code });
  } finally {
    clearTimeout(headStart);
    signal.removeEventListener('abort', stop);
    settled.abort();
  }
}

export async function connectWithProxy(
  choice: ProxyChoice,
  peer: Peer,
  signal: AbortSignal,
): Promise<Connection> {
  signal.throwIfAborted();
  if (isBypassed(peer.url, choice.bypass)) return { socket: await connectTo(peer, signal) };
  return choice.variable
    ? connectEitherWay(choice, peer, signal)
    : connectThrough(choice, peer, signal);
}
