import type { ServerAddress } from '../agent/central/server-request.js';
import { InputError } from '../support/input-error.js';
import {
  checkProxyOptions,
  isLoopback,
  proxyFor,
  type ProxyOptions,
} from '../support/network/proxy-settings.js';
import { readUserFile } from '../support/files/user-files.js';

export interface ServerAccessOptions extends ProxyOptions {
  /** Its URL. */
  readonly server?: string;
  /** An authority's PEM file. */
  readonly ca?: string;
  /** Each is one pin, or several with semicolons between them. */
  readonly pin?: readonly string[];
  readonly insecureHttp?: boolean;
}

export interface EnrolmentOptions extends ServerAccessOptions {
  readonly dataDir: string;
  readonly enrollToken?: string;
}

/** With a final slash, and without a query or fragment. */
export function webUrl(text: string, flag: string): URL {
  const url = URL.canParse(text) ? new URL(text.replace(/^ws/i, 'http')) : undefined;
  // Not quoted: a dashboard's link holds a token.
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.username || url.password)
    throw new InputError(
      `${flag} must be a URL such as https://rollcall.plant.example, without a user or password.`,
    );
  return new URL(url.origin + url.pathname.replace(/\/?$/, '/'));
}

export function serverAddress(options: ServerAccessOptions): ServerAddress {
  const { server = '', ca, pin = [], insecureHttp } = options;
  const pins = pin.length > 0 ? pin.flatMap((list) => list.split(';')) : undefined;
  const url = webUrl(server, '--server');
  if (url.protocol === 'http:' && (ca || pins))
    throw new InputError('--ca and --pin need an https:// server.');
  if (url.protocol === 'http:' && !isLoopback(url.hostname) && !insecureHttp)
    throw new InputError(
      `Plain HTTP to ${url.host} would send tokens in the clear. Use https://, or give --insecure-http.`,
    );
  checkProxyOptions(options);
  const proxy = proxyFor(url, options, process.env);
  return { url, pins, proxy, ca: ca ? readUserFile(ca, 2 ** 20) : undefined };
}
