import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { type Destination, openConnection } from '../../support/network/connection.js';
import { defaultPortOf } from '../../support/network/direct-connection.js';
import { ProxyError } from '../../support/network/proxy-connection.js';
import type { Post } from './post.js';

/**
 * Resolves with the answer's status, or with why there is none. A proxy's refusal is never taken
 * for the receiver's.
 */
export async function postWithProxy(
  to: Destination,
  { headers, body, signal }: Post,
  timeoutMs: number,
): Promise<number | string> {
  try {
    const { socket } = await openConnection(to, timeoutMs, signal);
    const request = (to.url.protocol === 'https:' ? https : http).request(to.url, {
      method: 'POST',
      // As fetch sends it. Some firewalls refuse a request that has none.
      headers: { 'user-agent': 'node', ...headers },
      signal,
      defaultPort: defaultPortOf(to.url),
      createConnection: () => socket,
    });
    // A malformed body is an error that comes after the response, when `once` has stopped
    // listening.
    request.on('error', () => {});
    const [response] = (await once(request.end(body), 'response', { signal })) as [IncomingMessage];
    response.destroy();
    return response.statusCode!;
  } catch (error) {
    if (signal.aborted) return 'No answer in time';
    return error instanceof ProxyError
      ? error.message
      : ((error as NodeJS.ErrnoException).code ?? 'No connection');
  }
}
