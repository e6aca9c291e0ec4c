import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { createRequire } from 'node:module';
import { type Connection, NO_ANSWER } from './connection.js';
import { defaultPortOf } from './direct-connection.js';

// An import reads every export of node:http, which on Node 22 loads a WebSocket client of 10 MB.
const http = createRequire(import.meta.url)('node:http') as typeof import('node:http');

interface HttpRequest {
  readonly url: URL;
  readonly headers: OutgoingHttpHeaders;
  readonly body?: string;
  readonly signal?: AbortSignal;
}

/**
 * A POST if there is a body, or else a GET. It follows no redirect, and fails at the connection's
 * idle timeout.
 */
export function sendRequest(
  { socket }: Connection,
  { url, headers, body, signal }: HttpRequest,
): Promise<IncomingMessage> {
  const { request } = url.protocol === 'https:' ? https : http;
  return new Promise((resolve, reject) => {
    const outgoing = request(url, {
      method: body === undefined ? 'GET' : 'POST',
      headers,
      signal,
      timeout: socket.timeout,
      defaultPort: defaultPortOf(url),
      createConnection: () => socket,
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error(NO_ANSWER)));
    // Such as a switch of protocols, which ends the request with neither an answer nor an error.
    outgoing.on('close', () => reject(new Error('It hung up without an answer.')));
    outgoing.on('response', resolve).on('error', reject).end(body);
  });
}
