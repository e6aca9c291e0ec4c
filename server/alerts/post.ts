import { proxyFor, type ProxyOptions } from '../../support/network/proxy-settings.js';
import type { Problem } from './channel.js';

const TIMEOUT_MS = 10_000;
/** Request Timeout, Too Early and Too Many Requests ask for another try. */
const TRY_AGAIN = [408, 425, 429];

export interface HttpProblem extends Problem {
  readonly status?: number;
}

export interface Sending {
  readonly signal: AbortSignal;
  readonly proxy?: ProxyOptions;
}

export interface Post {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly signal: AbortSignal;
}

/** Resolves with the answer's status, or with why there is none. */
async function postDirectly(url: URL, post: Post): Promise<number | string> {
  try {
    const response = await fetch(url, { ...post, method: 'POST', redirect: 'manual' });
    await response.body?.cancel();
    return response.status;
  } catch (error) {
    if (post.signal.aborted) return 'No answer in time';
    return (error as { cause?: NodeJS.ErrnoException }).cause?.code ?? 'No connection';
  }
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
    const post = {
      headers: { 'content-type': 'application/json', ...headers },
      body,
      signal: abort.signal,
    };
    const status = proxy
      ? await (await import('./post-with-proxy.js')).postWithProxy({ url, proxy }, post, TIMEOUT_MS)
      : await postDirectly(url, post);
    if (typeof status === 'string') return { text: status, final: false };
    if (status >= 200 && status < 300) return undefined;
    return {
      text: `HTTP ${status}`,
      status,
      final: status >= 400 && status < 500 && !TRY_AGAIN.includes(status),
    };
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', stop);
  }
}
