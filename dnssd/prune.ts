// Clears long-expired hosts from a zone.
import { randomUUID } from 'node:crypto';
import { ofType, type ResourceRecord } from '../dns/message/record.js';
import type { Name } from '../dns/name.js';
import { claimName, NameTakenError } from './claim.js';
import { labelOf } from './discover/names.js';
import { fleetPageNumber, hostLabel, hostListName, HostNames, summaryName } from './layout.js';
import { Publisher } from './publisher.js';
import { txtRecordsOfShape } from './records.js';
import type { ZoneAccess } from './zone-access.js';

export interface ExpiredHost {
  readonly host: Name;
  /** Seconds since 1970. */
  readonly expires: number;
  /** A central server's fleet list names it, and would be wrong without it. */
  readonly listed: boolean;
}

function listedHosts(zone: Name, records: readonly ResourceRecord[]): Set<string> {
  const entries = ofType(records, 'PTR').filter(({ name }) => {
    const page = name.parent?.parent;
    const isFleetPage = page && (page.equals(zone) || fleetPageNumber(zone, page) !== undefined);
    return isFleetPage && name.equals(hostListName(page));
  });
  return new Set(entries.map(({ data }) => data.target.key));
}

/** The hosts directly below `zone` that hold their name and whose records expired before `cutoff`. */
export function expiredHosts(
  zone: Name,
  records: readonly ResourceRecord[],
  cutoff: number,
): ExpiredHost[] {
  const leases = new Map<string, number[]>();
  for (const { record, attributes } of txtRecordsOfShape(records, 'host')) {
    const { key } = record.name;
    leases.set(key, [...(leases.get(key) ?? []), Number(attributes.expires)]);
  }
  const listed = listedHosts(zone, records);
  const expired = new Map<string, ExpiredHost>();
  for (const { record } of txtRecordsOfShape(records, 'owner')) {
    const host = record.name.parent;
    if (!host?.parent?.equals(zone) || labelOf(record.name) !== '_owner') continue;
    if (hostLabel(labelOf(host)) !== labelOf(host)) continue;
    const dates = [host, summaryName(host)].flatMap(({ key }) => leases.get(key) ?? []);
    if (dates.length === 0 || !dates.every((date) => date > 0 && date < cutoff)) continue;
    expired.set(host.key, { host, expires: Math.max(...dates), listed: listed.has(host.key) });
  }
  return [...expired.values()].sort((a, b) => a.expires - b.expires);
}

/**
 * Takes the name over as another machine would, which the DNS server allows only while the summary
 * is still the expired one, and then unpublishes it. A host that comes back takes its name again,
 * and every later update here fails on the claim. Resolves with false in either case.
 */
export async function pruneHost(access: ZoneAccess, host: Name, cutoff: number): Promise<boolean> {
  const names = new HostNames(access.zone, labelOf(host));
  const id = `prune-${randomUUID()}`;
  try {
    await claimName(access, names, { hostId: id, now: cutoff });
    await new Publisher().unpublish(access, { id, name: names.label });
    return true;
  } catch (error) {
    if (error instanceof NameTakenError) return false;
    throw error;
  }
}
