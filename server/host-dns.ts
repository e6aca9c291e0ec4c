import { Name } from '../dns/name.js';
import { formatRdata, type ResourceRecord } from '../dns/message/record.js';
import type { ZoneConnection } from '../dnssd/connect.js';
import { desiredRecords, ownInstances } from '../dnssd/desired.js';
import { readHost } from '../dnssd/published-records.js';
import { hostLabel, HostNames, plainName } from '../dnssd/layout.js';
import { difference } from '../dnssd/plan.js';
import { addressesIn, txtRecordsOfShape } from '../dnssd/records.js';
import type { ZoneAccess } from '../dnssd/zone-access.js';
import { messageOf } from '../support/text.js';
import type { DnsRecords } from '../protocol/api.js';
import { proxiedAddresses } from './fleet-dns.js';
import { detailOf } from './store/fleet.js';
import type { LoadedHost } from './store/host-rows.js';

const TIMEOUT_MS = 5000;

/**
 * What should be in DNS for a host. Where the server can read the zone, each record is marked by
 * what is there.
 */
export async function dnsRecordsOf(
  host: LoadedHost,
  connection: ZoneConnection | undefined,
): Promise<DnsRecords> {
  const { dns, check } = detailOf(host);
  const zone =
    dns?.name && dns.state !== 'removed' && /^([\w-]{1,63}\.)+[\w-]{1,63}$/.test(dns.name)
      ? Name.from(dns.name).parent!
      : undefined;
  if (!zone) return { items: [] };
  const names = new HostNames(zone, hostLabel(host.state.host.name));
  const publication = { state: { ...host.state, check }, all: false };

  const compare = async (
    access: Pick<ZoneAccess, 'read'>,
    verified: boolean,
    signal?: AbortSignal,
  ): Promise<DnsRecords['items']> => {
    const inDns = await readHost(
      access,
      names,
      { instances: ownInstances(names, publication).map(({ name }) => name), addresses: [] },
      signal,
    );
    const { published } = inDns;
    const addresses =
      dns?.by === 'server'
        ? proxiedAddresses(host.state)
        : addressesIn(
            txtRecordsOfShape(published.at(names.host, 'TXT'), 'host')[0]?.attributes ?? {},
          );
    const { records } = desiredRecords(
      names,
      { ...publication, addresses, seenKinds: [], now: Math.floor(Date.now() / 1000) },
      inDns,
    );
    const item = (
      record: ResourceRecord,
      state: DnsRecords['items'][number]['state'],
    ): DnsRecords['items'][number] => ({
      name: plainName(record.name),
      type: record.type,
      data: formatRdata(record),
      state,
    });
    const wanted = records
      .toReversed()
      .map((record) =>
        item(record, !verified ? 'unverified' : published.has(record) ? 'published' : 'missing'),
      );
    return [
      ...wanted,
      ...difference(published, records).remove.map((record) => item(record, 'outdated')),
    ];
  };

  const unread = { read: () => Promise.resolve([]) };
  try {
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    return {
      items:
        (await connection?.use(
          async (access) => (access.zone.equals(zone) ? compare(access, true, signal) : undefined),
          signal,
        )) ?? (await compare(unread, false)),
    };
  } catch (error) {
    return { items: await compare(unread, false), error: messageOf(error) };
  }
}
