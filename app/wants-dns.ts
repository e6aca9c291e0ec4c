import type { DnsAccessOptions } from './dns-access.js';

/** Apart from the rest, so that asking does not load the DNS code. */
export function wantsDns({
  dnsServer,
  zone,
  tsigKey,
  gss,
  keytab,
  dnsApi,
}: DnsAccessOptions): boolean {
  return Boolean(dnsServer ?? zone ?? tsigKey ?? keytab ?? dnsApi ?? gss);
}
