import type { IncomingMessage } from 'node:http';
import {
  type Connection,
  type Destination,
  openConnection,
} from '../../support/network/connection.js';
import { describeConnectionError } from '../../support/network/connection-errors.js';
import { sendRequest } from '../../support/network/request.js';
import { printable } from '../../support/text.js';

export const REQUEST_TIMEOUT_MS = 15_000;
const MAX_ERROR_BYTES = 4096;

/** Its URL has a final slash. */
export type ServerAddress = Destination;

interface CallOptions {
  readonly token?: string;
  readonly body?: unknown;
  readonly signal?: AbortSignal;
  /** Called before anything is sent. */
  readonly onConnection?: (connection: Connection) => void;
}

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A connection's error as a sentence, with the remedy where that is known. */
export function explainConnectionError(cause: Error, { url }: ServerAddress): Error {
  if (cause.name === 'AbortError') return cause;
  const { code = '' } = cause as NodeJS.ErrnoException;
  const text = describeConnectionError(cause);
  if (/SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/.test(String(code)))
    return new Error(
      `Its certificate is not trusted (${text.slice(0, -1)}). Give --ca FILE or --pin PIN.`,
      { cause },
    );
  if (url.protocol === 'http:' && cause.message === 'socket hang up')
    return new Error(
      'It hung up without an answer. If it serves TLS, its URL starts with https://.',
      { cause },
    );
  return new Error(text, { cause });
}

async function readJson(response: IncomingMessage, maxBytes: number): Promise<unknown> {
  let text = '';
  for await (const chunk of response.setEncoding('utf8')) {
    text += chunk;
    if (text.length > maxBytes) throw new Error('Its answer is too long.');
  }
  return JSON.parse(text);
}

/** The error for a response that says no, in the server's words where it gave any. */
export async function refusalOf(response: IncomingMessage): Promise<HttpError> {
  const body = (await readJson(response, MAX_ERROR_BYTES).catch(() => undefined)) as
    { error?: unknown } | undefined;
  const status = response.statusCode ?? 0;
  return new HttpError(
    status,
    typeof body?.error === 'string' ? printable(body.error) : `It answered HTTP ${status}.`,
  );
}

/** Nothing is sent before the server's certificate is checked. */
export function connectToServer(server: ServerAddress, signal?: AbortSignal): Promise<Connection> {
  return openConnection(server, REQUEST_TIMEOUT_MS, signal).catch((error: Error) => {
    throw explainConnectionError(error, server);
  });
}

/** A POST if there is a body, or else a GET. Resolves with the answer's JSON. */
export async function call(
  server: ServerAddress,
  path: string,
  { token, body, signal, onConnection }: CallOptions = {},
): Promise<unknown> {
  const connection = await connectToServer(server, signal);
  onConnection?.(connection);
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body !== undefined && { 'content-type': 'application/json' }),
  };
  const request = { url: new URL(path, server.url), headers, body: JSON.stringify(body), signal };
  const response = await sendRequest(connection, request).catch((error: Error) => {
    throw explainConnectionError(error, server);
  });
  if (response.statusCode! >= 300) throw await refusalOf(response);
  return readJson(response, 16 << 20);
}

/** Tries each token in turn, for as long as the server does not know them. */
export async function callWithTokens(
  server: ServerAddress,
  path: string,
  [token, ...spares]: readonly string[],
  request: { body?: unknown; signal?: AbortSignal },
): Promise<unknown> {
  try {
    return await call(server, path, { ...request, token });
  } catch (error) {
    if (spares.length === 0 || !(error instanceof HttpError) || error.status !== 401) throw error;
    return callWithTokens(server, path, spares, request);
  }
}
