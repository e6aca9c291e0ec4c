import { isIP } from 'node:net';
import { formatEndpoint, parseEndpoint } from '../dns/address.js';
import { DnsClient } from '../dns/client/client.js';
import { findPrimaries, findZone } from '../dns/client/find-zone.js';
import { GssSession } from '../dns/gss/session.js';
import { Name } from '../dns/name.js';
import { Resolver } from '../dns/client/resolver.js';
import { plainName } from '../dnssd/layout.js';
import { readKey } from '../dns/tsig/key-file.js';
import type { DnsAccessOptions } from './dns-access.js';
import { type LookUpOptions, resolverOptions } from './resolver.js';
import type { ScriptedUpdate } from '../dns/text/update-script.js';

export interface Destination {
  readonly client: Pick<DnsClient, 'update'>;
  readonly zone: Name;
}

/** The script's word wins over the options, as in nsupdate. What neither says is looked up. */
export async function destinationOf(
  update: ScriptedUpdate,
  settings: DnsAccessOptions & LookUpOptions,
): Promise<Destination> {
  const given = update.server ?? (settings.dnsServer && parseEndpoint(settings.dnsServer[0]!));
  const key = update.key ?? (settings.tsigKey ? readKey(settings.tsigKey) : undefined);
  const named = update.zone ?? (settings.zone ? Name.from(settings.zone) : undefined);
  const resolver = new Resolver({
    ...resolverOptions(settings),
    servers: given && [formatEndpoint(given)],
    key: given && key,
  });
  const gss = update.gss ?? settings.gss ?? settings.keytab !== undefined;
  const soa =
    named && given && !gss
      ? undefined
      : await findZone(resolver, named ?? (update.operations[0] ?? update.prerequisites[0]!).name);
  const server = given ?? (await findPrimaries(resolver, soa!))[0]!;
  const client = new DnsClient({
    server,
    key: gss ? undefined : key,
    source: update.source,
    sourcePort: update.sourcePort,
    transport: settings.tcp || gss ? 'tcp' : 'auto',
  });
  const realm = update.realm ? `@${update.realm}` : '';
  return {
    zone: named ?? soa!.name,
    client: gss
      ? new GssSession(
          client,
          (isIP(server.host) ? plainName(soa!.data.primary) : server.host) + realm,
          settings,
        )
      : client,
  };
}
