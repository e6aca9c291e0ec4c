// What else the zone is used for, and how caches treat it.
import { DnsClient } from '../../dns/client/client.js';
import { DnsError } from '../../dns/errors.js';
import { makeQuery } from '../../dns/message/message.js';
import { ofType, type ResourceRecord } from '../../dns/message/record.js';
import type { ZoneTarget } from '../../dnssd/connect.js';
import { isLeaseRecord } from '../../dnssd/dhcp.js';
import { type HostNames, plainName, TTL } from '../../dnssd/layout.js';
import type { PublishedHost } from '../../dnssd/published-records.js';
import type { ZoneAccess } from '../../dnssd/zone-access.js';
import { type Examine, type Outcome, warn } from './findings.js';

const LONG_NEGATIVE_TTL = 60;

/** RFC 2308 §5 */
function judgeNegativeTtl({ ttl, data }: ResourceRecord<'SOA'>): Outcome {
  const seconds = Math.min(ttl, data.minimum);
  const fact = `A resolver remembers for ${seconds} s that a name does not exist.`;
  if (seconds <= LONG_NEGATIVE_TTL) return fact;
  return warn(
    `${fact} A new host can stay hidden for that long. Set the last number of the zone's SOA to ${TTL}, or give Rollcall a zone of its own.`,
  );
}

/** Undefined if the server does not hand the zone out. */
async function zoneRecords(
  client: DnsClient,
  soa: ResourceRecord,
): Promise<ResourceRecord[] | undefined> {
  try {
    return await client.transfer(soa.name);
  } catch (error) {
    if (error instanceof DnsError) return undefined;
    throw error;
  }
}

export async function examineZone(
  examine: Examine,
  access: ZoneAccess,
  { key, leaveHostName }: ZoneTarget,
  names: HostNames,
  inDns: PublishedHost,
): Promise<void> {
  const client = new DnsClient({
    server: access.endpoint,
    key: access.forwards?.() ? undefined : key,
    transport: 'tcp',
  });
  let soa: ResourceRecord<'SOA'> | undefined;
  try {
    await examine('caches', async () => {
      const { answers, authorities } = (await client.send(makeQuery(names.owner, 'SOA'))).message;
      soa = ofType([...answers, ...authorities], 'SOA')[0];
      return soa
        ? judgeNegativeTtl(soa)
        : { status: 'skipped', detail: `${access.server} did not give the SOA.` };
    });
    await examine('DHCP', async () => {
      const host = plainName(names.host);
      if (leaveHostName) return `Nothing is written at ${host} itself, so DHCP can register it.`;
      const advice = 'Give Rollcall a zone of its own, or use --leave-host-name on every machine.';
      if (inDns.leased)
        return warn(
          `DHCP holds ${host}, so Rollcall writes only below it. A machine that publishes first would lock DHCP out. ${advice}`,
        );
      const records = soa && (await zoneRecords(client, soa));
      if (!records)
        return `DHCP does not hold ${host}. Other names were not looked at, as the zone cannot be transferred.`;
      const lease = records.find(
        (record) => isLeaseRecord(record) && record.name.parent?.equals(access.zone),
      );
      if (!lease) return 'No name in the zone has the mark of a DHCP server.';
      return warn(
        `DHCP writes this zone (${plainName(lease.name)}), and cannot register a name that Rollcall has written first. ${advice}`,
      );
    });
  } finally {
    client.close();
  }
}
