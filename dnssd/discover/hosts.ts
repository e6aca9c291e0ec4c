// Learns which hosts a question is about.
import { ofType } from '../../dns/message/record.js';
import type { Name } from '../../dns/name.js';
import { messageOf } from '../../support/text.js';
import { hostListName, hostOf, serviceName, tallyName } from '../layout.js';
import { namesOfHost, unique } from './names.js';
import type { ZoneReader } from './reader.js';
import { type Condition, requiredValue } from './where.js';

async function hostsByTransfer(reader: ZoneReader, zone: Name): Promise<Name[]> {
  try {
    const [soa] = ofType(
      (await reader.resolver.query(zone, 'SOA', { signal: reader.signal })).message.authorities,
      'SOA',
    );
    const records = await reader.resolver.transfer(soa?.name ?? zone, reader.signal);
    return records
      .flatMap(({ name, type }) =>
        type === 'TXT'
          ? ((name.key.startsWith('\x06_owner') ? name.parent : hostOf(name)) ?? [])
          : [],
      )
      .filter((host) => host.isWithin(zone));
  } catch (error) {
    const reason = messageOf(error);
    const advice = reason.includes('--tsig-key')
      ? 'Or'
      : 'Give a --tsig-key that may transfer it, or';
    reader.note(
      zone,
      `There is no fleet list, and the zone cannot be transferred. ${reason} ${advice} ask about one --host.`,
    );
    return [];
  }
}

/** How many hosts the fleet list says that it has. */
async function tallyOf(reader: ZoneReader, zone: Name): Promise<number> {
  const [tally = 0] = await reader.each([tallyName(zone)], async (name) => [
    Number((await reader.txtWith(name, 'hosts'))?.hosts ?? 0),
  ]);
  return tally;
}

async function listedHosts(reader: ZoneReader, zone: Name, promised: number): Promise<Name[]> {
  const pages = await reader.pages(zone);
  let hosts = await reader.listed(pages, hostListName);
  if (hosts.length < Math.max(1, promised) && reader.problems.length === 0)
    hosts = [
      ...hosts,
      ...(await reader.listed(pages, serviceName)).flatMap((instance) => hostOf(instance) ?? []),
    ];
  const found = unique(hosts).length;
  // A host may have been retired meanwhile.
  if (found < promised && reader.problems.length === 0 && found < (await tallyOf(reader, zone)))
    reader.note(zone, `The fleet's lists name ${found} of its ${promised} hosts.`);
  return hosts;
}

/** The hosts that may meet the conditions. `reader` must have noted no other zone's problems. */
export async function findHosts(
  reader: ZoneReader,
  zone: Name,
  conditions: readonly Condition[],
  transfer = false,
): Promise<{ hosts: Name[]; fromFleetList: boolean }> {
  const promised = transfer ? 0 : await tallyOf(reader, zone);
  const only = requiredValue(conditions, 'host');
  // A fleet list has only hosts right below its zone, so it could add no other of that name.
  if (only !== undefined && promised > 0) {
    const hosts = namesOfHost(only, [zone]).filter((host) => host.isWithin(zone));
    return { hosts, fromFleetList: false };
  }
  let hosts = transfer ? [] : await listedHosts(reader, zone, promised);
  const fromFleetList = hosts.length > 0;
  if (hosts.length === 0 && reader.problems.length === 0)
    hosts = await hostsByTransfer(reader, zone);
  if (hosts.length === 0 && reader.problems.length === 0)
    reader.note(zone, 'Nothing is published here. Check --zone.');
  return { hosts: hosts.filter((host) => host.isWithin(zone)), fromFleetList };
}
