// Finds devices through DNS alone. The fleet's lists give the hosts; what each has comes from its
// own records.
import type { Name } from '../../dns/name.js';
import { ofType } from '../../dns/message/record.js';
import type { Resolver } from '../../dns/client/resolver.js';
import { isPlumbing, type Kind } from '../../inventory/kinds.js';
import { messageOf } from '../../support/text.js';
import {
  hostLabel,
  hostListName,
  hostOf,
  instanceKind,
  plainName,
  serviceName,
  summaryName,
  tallyName,
} from '../layout.js';
import { type Attributes, attributesOf } from '../txt.js';
import { ZoneReader } from './reader.js';
import { type DiscoveredDevice, type DiscoveredHost, type Discovery, toDevice } from './results.js';
import { matchDevices, parseWhere } from './where.js';

/** Hosts are read many at a time already. */
const PER_HOST = 4;
const ALIAS: Attributes = { present: 'unknown' };
const CACHE_ADVICE =
  "If a resolver's cache is behind, name the zone's own server with --dns-server.";

export interface Question {
  readonly host?: string;
  readonly kinds?: readonly Kind[];
  /** Conditions such as `baud>=115200`, all of which must hold. */
  readonly where?: readonly string[];
  /** Ask for the hosts that lack this kind, instead of for devices. */
  readonly missing?: Kind;
  /** Take the hosts from a zone transfer even if there is a fleet list. */
  readonly transfer?: boolean;
  readonly onProgress?: (hostsDone: number, hosts: number) => void;
  readonly signal?: AbortSignal;
}

function unique(names: readonly Name[]): Name[] {
  return [...new Map(names.map((name) => [name.key, name])).values()].sort((a, b) =>
    a.key.slice(1) < b.key.slice(1) ? -1 : 1,
  );
}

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

async function listedHosts(reader: ZoneReader, zone: Name): Promise<Name[]> {
  const tally = async (): Promise<number> =>
    (
      await reader.each([tallyName(zone)], async (name) => [
        Number((await txtWith(reader, name, 'hosts'))?.hosts ?? 0),
      ])
    )[0] ?? 0;
  const promised = await tally();
  const pages = await reader.pages(zone);
  let hosts = await reader.listed(pages, hostListName);
  if (hosts.length < Math.max(1, promised) && reader.problems.length === 0)
    hosts = [
      ...hosts,
      ...(await reader.listed(pages, serviceName)).flatMap((instance) => hostOf(instance) ?? []),
    ];
  const found = unique(hosts).length;
  // A host may have been retired meanwhile.
  if (found < promised && reader.problems.length === 0 && found < (await tally()))
    reader.note(zone, `The fleet's lists name ${found} of its ${promised} hosts.`);
  return hosts;
}

async function findHosts(
  reader: ZoneReader,
  zone: Name,
  { host, transfer }: Question,
): Promise<Name[]> {
  if (host !== undefined) return [zone.child(hostLabel(host))];
  let hosts = transfer ? [] : await listedHosts(reader, zone);
  if (hosts.length === 0 && reader.problems.length === 0)
    hosts = await hostsByTransfer(reader, zone);
  if (hosts.length === 0 && reader.problems.length === 0)
    reader.note(zone, 'Nothing is published here. Check --zone.');
  return unique(hosts.filter((name) => name.isWithin(zone)));
}

async function txtWith(
  reader: ZoneReader,
  name: Name,
  key: string,
): Promise<Attributes | undefined> {
  return ofType(await reader.read(name, 'TXT'), 'TXT')
    .map(attributesOf)
    .find((attributes) => key in attributes);
}

async function summaryOf(reader: ZoneReader, host: Name): Promise<Attributes | undefined> {
  return (await txtWith(reader, host, 'expires')) ?? txtWith(reader, summaryName(host), 'expires');
}

/**
 * What a host says of a kind. Someone's alias in that place says nothing about this host, and is
 * marked.
 */
async function kindRecordOf(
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
async function devicesOf(
  reader: ZoneReader,
  host: Name,
  summary: Attributes,
  stale: boolean,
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
    const txt = await txtWith(reader, instance, 'present');
    if (txt) return txt.present === '0' ? [] : [toDevice(labelOf(host), instance, txt, stale)];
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
    if (stillShort && !reader.problems.some(({ name }) => name.endsWith(`.${plainName(host)}`)))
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

function labelOf(host: Name): string {
  return String(host.labels[0]).toLowerCase();
}

export async function discover(
  resolver: Resolver,
  zone: Name,
  question: Question & { readonly validated: boolean; readonly now?: () => number },
): Promise<Discovery> {
  const { kinds = [], missing, onProgress, now = Date.now } = question;
  const conditions = (question.where ?? []).map(parseWhere);
  const reader = new ZoneReader(resolver, question.validated, question.signal);
  const hosts = await findHosts(reader, zone, question);
  let done = 0;

  const found = await reader.each<{
    device?: DiscoveredDevice;
    lacking?: DiscoveredHost;
    unknown?: DiscoveredHost;
  }>(hosts, async (host) => {
    onProgress?.(done++, hosts.length);
    const summary = await summaryOf(reader, host);
    // The fleet list may still name a host that has taken its records away.
    if (
      !summary &&
      !(await txtWith(reader, host.child('_owner'), 'id')) &&
      (await reader.targets(serviceName(host))).length === 0
    ) {
      if (question.host === undefined) return [];
      throw new Error(`Nothing is published under ${plainName(host)}.`);
    }
    const stale = !(Number(summary?.expires) * 1000 > now());
    const entry = {
      host: labelOf(host),
      stale,
      expected: true,
      check: summary?.check,
      model: summary?.model,
    };
    if (!missing) {
      const answers = await Promise.all(
        (kinds.length > 0 ? [...new Set(kinds)] : [undefined]).map((kind) =>
          devicesOf(reader, host, summary ?? {}, stale, kind),
        ),
      );
      const devices = answers.flatMap((answer) => answer.devices);
      const { matches, undecided } = matchDevices(devices, conditions);
      const findings = matches.map((device) => ({ device }));
      const unknown = undecided || answers.some((answer) => answer.unknown);
      return unknown ? [...findings, { unknown: entry }] : findings;
    }
    const said = await kindRecordOf(reader, host, missing);
    const listed =
      said === ALIAS ? (await devicesOf(reader, host, summary ?? {}, stale, missing)).devices : [];
    const present = listed.some(({ presence }) => presence === 'present') ? '1' : said?.present;
    if (present === '1' && !stale) return [];
    // Hubs and system devices are not published by default, so silence about them says nothing.
    const lacks = present === '0' || (present === undefined && summary && !isPlumbing(missing));
    return [{ [lacks ? 'lacking' : 'unknown']: { ...entry, expected: present !== undefined } }];
  });
  onProgress?.(hosts.length, hosts.length);

  return {
    complete: reader.problems.length === 0,
    devices: found.flatMap(({ device }) => device ?? []),
    ...(missing && { hosts: found.flatMap(({ lacking }) => lacking ?? []) }),
    ...((missing || kinds.length + conditions.length > 0) && {
      unknown: found.flatMap(({ unknown }) => unknown ?? []),
    }),
    problems: reader.problems,
  };
}
