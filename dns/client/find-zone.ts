import type { Endpoint } from '../address.js';
import { DnsError } from '../errors.js';
import type { Name } from '../name.js';
import { ofType, type ResourceRecord } from '../message/record.js';
import type { Resolver } from './resolver.js';

/**
 * The SOA of the zone that holds `name`. An SOA that comes with an alias is its target's, and is
 * passed over.
 */
export async function findZone(
  resolver: Resolver,
  name: Name,
  signal?: AbortSignal,
): Promise<ResourceRecord<'SOA'>> {
  for (let at: Name | undefined = name; at; at = at.parent) {
    const { message, server } = await resolver.query(at, 'SOA', { signal });
    const { rcode, answers, authorities } = message;
    if (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN')
      throw new DnsError(
        'REFUSED',
        `${server} answered ${rcode} when asked for the zone of ${at} Check the zone's name, and that this server has it.`,
        { rcode },
      );
    const here = at;
    const soa =
      answers.length > 0
        ? ofType(answers, 'SOA').find((record) => record.name.equals(here))
        : ofType(authorities, 'SOA').find((record) => here.isWithin(record.name));
    if (soa) return soa;
  }
  throw new DnsError('REFUSED', `No zone holds ${name}`);
}

export interface NameServer extends Endpoint {
  /** Its name in the zone, which Kerberos needs. */
  readonly name?: Name;
}

/**
 * The servers to send a zone's updates to: its primary, and then the others, which may forward or
 * be primaries too.
 */
export async function findPrimaries(
  resolver: Resolver,
  soa: ResourceRecord<'SOA'>,
  signal?: AbortSignal,
): Promise<NameServer[]> {
  const lookUp = async (name: Name, type: string): Promise<readonly ResourceRecord[]> =>
    (await resolver.query(name, type, { signal })).answers;
  const names = [
    soa.data.primary,
    ...ofType(await lookUp(soa.name, 'NS'), 'NS').map(({ data }) => data.target),
  ];
  const servers = new Map<string, NameServer>();
  for (const name of names.slice(0, 8)) {
    const addresses = [
      ...ofType(await lookUp(name, 'A'), 'A'),
      ...ofType(await lookUp(name, 'AAAA'), 'AAAA'),
    ];
    for (const { data } of addresses)
      if (!servers.has(data.address))
        servers.set(data.address, { host: data.address, port: 53, name });
  }
  if (servers.size === 0)
    throw new DnsError(
      'NETWORK',
      `${soa.data.primary}, the primary of ${soa.name}, has no address. Name a server instead.`,
    );
  return [...servers.values()];
}
