// Reads what one host has published.
import { ofType } from '../../dns/message/record.js';
import type { Name } from '../../dns/name.js';
import type { Kind } from '../../inventory/kinds.js';
import { instanceKind, plainName, serviceName, summaryName } from '../layout.js';
import { type Attributes, attributesOf } from '../txt.js';
import { unique } from './names.js';
import type { ZoneReader } from './reader.js';
import { type DiscoveredDevice, type Standing, toDevice } from './results.js';

/** Hosts are read many at a time already. */
const PER_HOST = 4;
export const ALIAS: Attributes = { present: 'unknown' };
const CACHE_ADVICE =
  "If a resolver's cache is behind, name the zone's own server with --dns-server.";

export async function summaryOf(reader: ZoneReader, host: Name): Promise<Attributes | undefined> {
  return (await reader.txtWith(host, 'expires')) ?? reader.txtWith(summaryName(host), 'expires');
}

/**
 * What a host says of a kind. Someone's alias in that place says nothing about this host, and is
 * marked.
 */
export async function kindRecordOf(
  reader: ZoneReader,
  host: Name,
  kind: Kind,
): Promise<Attributes | undefined> {
  const { answers } = await reader.answer(host.child(kind), 'TXT');
  if (ofType(answers, 'CNAME').length > 0 && ofType(answers, 'DNAME').length === 0) return ALIAS;
  const said = ofType(answers, 'TXT').map(attributesOf);
  return (
    said.find((attributes) => 'present' in attributes) ?? said.find(({ seen }) => seen === '0')
  );
}

/**
 * `unknown` is set when a kind that was asked for has no device, and the host cannot tell whether
 * it has one.
 */
export async function devicesOf(
  reader: ZoneReader,
  host: Name,
  summary: Attributes,
  standing: Standing,
  kind: Kind | undefined,
): Promise<{ devices: DiscoveredDevice[]; unknown: boolean }> {
  const stated = (): Promise<Attributes | undefined> =>
    kind ? kindRecordOf(reader, host, kind) : summaryOf(reader, host);
  const countIn = (attributes?: Attributes): number =>
    Number(attributes?.[kind ? 'count' : 'devices'] ?? 0);
  const said = kind ? await stated() : summary;
  // Asking for a list that does not exist would make a resolver deny it long after the first device
  // has come.
  if (said?.seen === '0' || said?.present === '0' || said?.devices === '0')
    return { devices: [], unknown: false };

  const pages = summary.pages === '1' ? [host] : await reader.pages(host);
  const list = async (): Promise<Name[]> => {
    const listed = unique(await reader.listed(pages, (page) => serviceName(page, kind), PER_HOST));
    if (!kind || listed.length >= (said?.present === 'unknown' ? 1 : countIn(said))) return listed;
    // Someone else may have asked too early. The list of all devices is seldom empty, and so seldom
    // denied.
    const all = await reader.listed(pages, serviceName, PER_HOST);
    return unique([...listed, ...all.filter((instance) => instanceKind(instance) === kind)]);
  };
  const read = async (instance: Name): Promise<DiscoveredDevice[]> => {
    const txt = await reader.txtWith(instance, 'present');
    if (txt)
      return txt.present === '0'
        ? []
        : [{ ...toDevice(standing.host, instance, txt, standing.stale), ...standing }];
    // It may have been unplugged since the list was read.
    if ((await list()).some((name) => name.equals(instance)))
      throw new Error(`This device is listed, but has no TXT record. ${CACHE_ADVICE}`);
    return [];
  };

  let instances = await list();
  if (instances.length < countIn(said)) {
    // Both are read again before a list counts as damaged, since a device may have come or gone
    // between the two.
    instances = await list();
    const stillShort = instances.length < countIn(await stated());
    if (stillShort && !reader.hasProblemWithin(plainName(host)))
      reader.note(
        host,
        `It has ${countIn(said)} ${kind ? `${kind} ` : ''}devices, and its lists name ${instances.length}. ${CACHE_ADVICE}`,
      );
  }
  return {
    devices: await reader.each(instances, read, PER_HOST),
    unknown: instances.length === 0 && said?.present === 'unknown',
  };
}

/** Whether a host that has no summary has anything else. */
export async function hasOtherRecords(reader: ZoneReader, host: Name): Promise<boolean> {
  if (await reader.txtWith(host.child('_owner'), 'id')) return true;
  return (await reader.targets(serviceName(host))).length > 0;
}
