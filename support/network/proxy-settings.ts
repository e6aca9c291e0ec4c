// Which proxy the options and the environment name. A proxy's address may hold a password, so no
// error quotes it.
import { InputError } from '../input-error.js';

export interface ProxyOptions {
  /** A URL, or `off`. */
  readonly proxy?: string;
  readonly proxyBypass?: readonly string[];
}

export interface ProxyChoice {
  /** As it was given. */
  readonly address: string;
  /**
   * The environment variable that named it. Such a proxy serves only where a direct connection
   * fails.
   */
  readonly variable?: string;
  /** The hosts that are reached without it, as NO_PROXY lists them. */
  readonly bypass: string;
}

export interface ProxyServer {
  /** Without the user and password. */
  readonly url: URL;
  readonly authorization?: string;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[?::1\]?)$/.test(host);
}

/** A percent sign that starts no escape stands for itself. */
function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The user and password end at the last "@", so that they need no escapes. */
export function parseProxy({
  address,
  variable = '--proxy',
}: Omit<ProxyChoice, 'bypass'>): ProxyServer {
  const [, scheme = 'http://', login, host] = /^(\w+:\/\/)?(?:(.*)@)?([^@]*)$/s.exec(
    address.trim(),
  )!;
  const url = URL.canParse(scheme + host) ? new URL(scheme + host) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.href !== `${url.origin}/`)
    throw new InputError(
      `${variable} must be an HTTP proxy's URL, such as http://USER:PASSWORD@proxy.example:3128.`,
    );
  if (!login) return { url };
  const pair = login.includes(':') ? login : `${login}:`;
  return { url, authorization: `Basic ${Buffer.from(unescaped(pair)).toString('base64')}` };
}

function isOff(proxy: string): boolean {
  return proxy.toLowerCase() === 'off';
}

/** Throws for a bad `--proxy`. A bad variable shows only if a direct connection fails. */
export function checkProxyOptions({ proxy }: ProxyOptions): void {
  if (proxy !== undefined && !isOff(proxy)) parseProxy({ address: proxy });
}

export function proxyFor(
  target: URL,
  { proxy, proxyBypass = [] }: ProxyOptions,
  env: NodeJS.ProcessEnv,
): ProxyChoice | undefined {
  const bypass = [env.no_proxy || env.NO_PROXY, ...proxyBypass].join(',');
  if (proxy !== undefined) return isOff(proxy) ? undefined : { address: proxy, bypass };
  if (isLoopback(target.hostname)) return undefined;
  const name = target.protocol === 'https:' ? 'https_proxy' : 'http_proxy';
  const variable = [name, name.toUpperCase()].find((spelling) => env[spelling]);
  return variable === undefined ? undefined : { address: env[variable]!, variable, bypass };
}
