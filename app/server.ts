import { ZoneConnection } from '../dnssd/connect.js';
import { InputError } from '../support/input-error.js';
import type { Log } from '../support/log.js';
import { type CentralOptions, serverOptionsOf, startCentral } from './central.js';
import { type DnsAccessOptions, zoneTarget } from './dns-access.js';
import { type EmbeddedDnsAccess, type EmbeddedDnsOptions, serveDns } from './embedded-dns.js';
import type { Defer } from './resources.js';
import { wantsDns } from './wants-dns.js';

export type FleetServerOptions = CentralOptions & DnsAccessOptions & EmbeddedDnsOptions;

export function validateServer(settings: FleetServerOptions): void {
  const embedded = settings.dnsPort !== undefined;
  if (embedded ? settings.dnsServer : (settings.ns ?? settings.secondary ?? settings.hostKeys))
    throw new InputError(
      '--dns-port runs the embedded DNS server. It goes with --ns, --secondary and --host-keys, and not with --dns-server.',
    );
  serverOptionsOf(settings);
  if (!embedded && wantsDns(settings)) zoneTarget(settings);
}

/**
 * The central server, with the embedded DNS server or another one's zone if the settings ask for
 * that.
 */
export async function startFleetServer(
  settings: FleetServerOptions,
  log: Log,
  defer: Defer,
): Promise<{ url: URL; keyPin?: string; fingerprint?: string; dns?: EmbeddedDnsAccess }> {
  validateServer(settings);
  let dns: EmbeddedDnsAccess | undefined;
  const { server } = await startCentral(settings, log, defer, async () => {
    if (settings.dnsPort !== undefined) dns = await serveDns(settings, log, defer);
    return dns || wantsDns(settings)
      ? new ZoneConnection(zoneTarget({ ...settings, ...dns }))
      : undefined;
  });
  return { url: server.url, keyPin: server.tls?.keyPin, fingerprint: server.tls?.fingerprint, dns };
}
