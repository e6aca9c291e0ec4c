// What lets a stock client find the fleet knowing only the zone: its service type (RFC 6763 §9) and
// browse domains (§11).
import type { Name } from '../dns/name.js';
import { ofType, type ResourceRecord } from '../dns/message/record.js';
import { operation } from '../dns/message/update.js';
import { commit } from './commit.js';
import { serviceName, TTL } from './layout.js';
import { pointer } from './records.js';
import type { ZoneAccess } from './zone-access.js';

export interface Enumeration {
  /** The fleet has a host. */
  readonly wanted: boolean;
  /** The list of browse domains needs its room for the fleet's pages. */
  readonly crowded: boolean;
  /** Send what is there again, to reset its age. */
  readonly refresh: boolean;
}

/**
 * Other services share these RRsets, and may have made the same pointer to the zone: ours is known
 * by its TTL.
 */
export async function syncEnumeration(
  access: ZoneAccess,
  { wanted, crowded, refresh }: Enumeration,
  signal?: AbortSignal,
): Promise<void> {
  const { zone } = access;
  const stepsFor = async (
    label: string,
    target: Name,
    keep: boolean,
  ): Promise<ResourceRecord[]> => {
    const record = pointer(zone.child(label, '_dns-sd', '_udp'), target);
    const rrset = ofType(await access.read(record.name, 'PTR', signal), 'PTR');
    const held = rrset.find(({ data }) => data.target.equals(target));
    const isOurs = held !== undefined && (label === '_services' || held.ttl === TTL);
    if (!keep) return isOurs ? [operation.deleteRecord(record)] : [];
    if (held && !(isOurs && refresh)) return [];
    // A domain has one default.
    if (label === 'db' && !held && rrset.length > 0) return [];
    return [{ ...record, ttl: rrset[0]?.ttl ?? TTL }];
  };
  const steps = await Promise.all([
    stepsFor('_services', serviceName(zone), wanted),
    stepsFor('b', zone, wanted && !crowded),
    stepsFor('db', zone, wanted),
    stepsFor('lb', zone, wanted),
  ]);
  if (steps.flat().length > 0) await commit(access, [], steps.flat(), signal);
}
