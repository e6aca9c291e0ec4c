import { isIPv4, isIPv6 } from 'node:net';
import { invalid, quoted } from './errors.js';
import { Name } from './name.js';

export function parseIPv4(text: string): Buffer {
  if (typeof text !== 'string' || !isIPv4(text)) invalid(`${quoted(text)} is not an IPv4 address.`);
  return Buffer.from(text.split('.').map(Number));
}

export function parseIPv6(text: string): Buffer {
  if (!isIPv6(text) || text.includes('%')) invalid(`${quoted(text)} is not an IPv6 address.`);
  const octets = (part = ''): number[] =>
    part
      .split(':')
      .filter(Boolean)
      .flatMap((group) =>
        group.includes('.')
          ? [...parseIPv4(group)]
          : [parseInt(group, 16) >> 8, parseInt(group, 16) & 255],
      );
  const [head, tail] = text.split('::');
  const bytes = Buffer.alloc(16);
  const last = octets(tail);
  bytes.set(octets(head));
  bytes.set(last, 16 - last.length);
  return bytes;
}

/** RFC 5952: lower case, and the first of the longest runs of zero groups left out. */
export function formatIPv6(bytes: Buffer): string {
  const groups: string[] = [];
  let best = { start: 0, length: 0 };
  for (let i = 0, run = 0; i < 8; i++) {
    const group = bytes.readUInt16BE(i * 2);
    groups.push(group.toString(16));
    run = group === 0 ? run + 1 : 0;
    if (run > best.length) best = { start: i - run + 1, length: run };
  }
  if (best.length < 2) return groups.join(':');
  return `${groups.slice(0, best.start).join(':')}::${groups.slice(best.start + best.length).join(':')}`;
}

/** The name under in-addr.arpa or ip6.arpa at which an address has its PTR record. */
export function reverseName(address: string): Name {
  if (!address.includes(':'))
    return Name.from(`${parseIPv4(address).reverse().join('.')}.in-addr.arpa`);
  return Name.from(`${[...parseIPv6(address).toString('hex')].reverse().join('.')}.ip6.arpa`);
}

export interface Endpoint {
  readonly host: string;
  readonly port: number;
}

/** Reads `HOST`, `HOST:PORT`, an IPv6 address, or `[IPv6]:PORT`. */
export function parseEndpoint(text: string): Endpoint {
  // Node takes several milliseconds to compile its pattern for IPv6.
  if (/:.*:/.test(text) && isIPv6(text)) return { host: text, port: 53 };
  const [, bracketed, plain, port = '53'] =
    /^(?:\[([^\]]+)\]|([\w.-]+))(?::(\d{1,5}))?$/.exec(text) ?? [];
  const host = bracketed !== undefined && isIPv6(bracketed) ? bracketed : plain;
  if (host === undefined || Number(port) < 1 || Number(port) > 0xffff) {
    invalid(`${quoted(text)} is not a DNS server's address. Write HOST, HOST:PORT or [IPv6]:PORT.`);
  }
  return { host, port: Number(port) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  if (port === 53) return host;
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
