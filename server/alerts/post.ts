import { openConnection } from '../../support/network/connection.js';
import { ProxyError } from '../../support/network/proxy-connection.js';
import { proxyFor, type ProxyOptions } from '../../support/network/proxy-settings.js';
import { sendRequest } from '../../support/network/request.js';
import type { Problem } from './channel.js';

const TIMEOUT_MS = 10_000;
/** Request Timeout, Too Early and Too Many Requests ask for another try. */
const TRY_AGAIN = [408, 425, 429];
/** Some firewalls refuse a request that names no user agent, or accepts nothing. */
const HEADERS = { 'content-type': 'application/json', 'user-agent': 'node', accept: '*/*' };

export interface HttpProblem extends Problem {
  readonly status?: number;
}

export interface Sending {
  readonly signal: AbortSignal;
  readonly proxy?: ProxyOptions;
}

function reasonOf(error: unknown): string {
  if (error instanceof ProxyError) return error.message;
  return (error as NodeJS.ErrnoException).code ?? 'No connection';
}

/** Every HTTP request that alerts make goes through here. */
export async function postJson(
  address: string,
  body: string,
  { signal, proxy: proxyOptions = {} }: Sending,
  headers: Readonly<Record<string, string>> = {},
): Promise<HttpProblem | undefined> {
  const url = new URL(address);
  const proxy = proxyFor(url, proxyOptions, process.env);
  const abort = new AbortController();
  const stop = (): void => abort.abort();
  const timer = setTimeout(stop, TIMEOUT_MS);
  signal.addEventListener('abort', stop);
  try {
    const connection = await openConnection({ url, proxy }, TIMEOUT_MS, abort.signal);
    const request = { url, headers: { ...HEADERS, ...headers }, body, signal: abort.signal };
    const response = await sendRequest(connection, request);
    response.destroy();
    const status = response.statusCode!;
    if (status >= 200 && status < 300) return undefined;
    return {
      text: `HTTP ${status}`,
      status,
      final: status >= 400 && status < 500 && !TRY_AGAIN.includes(status),
    };
  } catch (error) {
    return { text: abort.signal.aborted ? 'No answer in time' : reasonOf(error), final: false };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
  }
}
