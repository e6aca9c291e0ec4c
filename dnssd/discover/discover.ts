// Finds devices through DNS alone. The fleet's lists give the hosts; what each has comes from its
// own records.
import type { Resolver } from '../../dns/client/resolver.js';
import type { Name } from '../../dns/name.js';
import { isPlumbing, type Kind } from '../../inventory/kinds.js';
import { LEASE } from '../desired.js';
import { plainName } from '../layout.js';
import { heartbeatName, onlineReader } from '../online.js';
import type { Attributes } from '../txt.js';
import { ALIAS, devicesOf, hasOtherRecords, kindRecordOf, summaryOf } from './host-records.js';
import { findHosts } from './hosts.js';
import { labelOf, namesOfHost, unique } from './names.js';
import type { Question } from './question.js';
import { ZoneReader } from './reader.js';
import {
  type DiscoveredDevice,
  type DiscoveredHost,
  type Discovery,
  type Standing,
  whyNotLive,
} from './results.js';
import { admitsHost, type Condition, matchDevices, parseWhere, requiredValue } from './where.js';

export type { Question };

export interface Search {
  readonly result: Discovery;
  /** Whether the result has all that there is to say of a host, given by its full name. */
  readonly covers: (fqdn: string) => boolean;
}

interface PublishedHost {
  readonly name: Name;
  readonly summary?: Attributes;
  readonly standing: Standing;
}

/** What one host adds to the result. */
interface Answer {
  readonly devices?: readonly DiscoveredDevice[];
  readonly lacking?: DiscoveredHost;
  readonly unknown?: DiscoveredHost;
}

function entryOf({ standing, summary }: PublishedHost, expected: boolean): DiscoveredHost {
  return { ...standing, expected, check: summary?.check, model: summary?.model };
}

async function findDevices(
  reader: ZoneReader,
  host: PublishedHost,
  kinds: readonly Kind[],
  conditions: readonly Condition[],
): Promise<Answer> {
  const answers = await Promise.all(
    (kinds.length > 0 ? [...new Set(kinds)] : [undefined]).map((kind) =>
      devicesOf(reader, host.name, host.summary ?? {}, host.standing, kind),
    ),
  );
  const devices = answers.flatMap((answer) => answer.devices);
  const { matches, undecided } = matchDevices(devices, conditions);
  const cannotTell = undecided || answers.some((answer) => answer.unknown);
  return { devices: matches, unknown: cannotTell ? entryOf(host, true) : undefined };
}

async function findLack(
  reader: ZoneReader,
  host: PublishedHost,
  kind: Kind,
  conditions: readonly Condition[],
): Promise<Answer> {
  const said = await kindRecordOf(reader, host.name, kind);
  let present = said?.present;
  const isChoosy = conditions.some(({ key }) => key !== 'host');
  if (said === ALIAS || (present === '1' && isChoosy)) {
    const { devices = [], unknown } = await findDevices(reader, host, [kind], conditions);
    if (devices.some(({ presence }) => presence === 'present')) present = '1';
    else if (said === ALIAS || unknown || devices.length > 0) present = 'unknown';
    else present = reader.hasProblemWithin(plainName(host.name)) ? 'unknown' : '0';
  }
  if (present === '1' && !whyNotLive(host.standing)) return {};
  // Hubs and system devices are not published by default, so silence about them says nothing.
  const lacks = present === '0' || (present === undefined && host.summary && !isPlumbing(kind));
  const entry = entryOf(host, present !== undefined);
  return lacks ? { lacking: entry } : { unknown: entry };
}

/** Gives a function that reads a host's summary and standing; undefined if it has no records. */
function hostReader(reader: ZoneReader): (name: Name) => Promise<PublishedHost | undefined> {
  const now = Date.now() / 1000;
  const readOnline = onlineReader((name, type) => reader.read(name, type), now);
  return async (name) => {
    const summary = await summaryOf(reader, name);
    if (!summary && !(await hasOtherRecords(reader, name))) return undefined;
    const expires = /^\d{1,11}$/.test(summary?.expires ?? '')
      ? Number(summary!.expires)
      : undefined;
    const state = await readOnline(name, expires).catch((error: unknown) => {
      reader.note(heartbeatName(name.parent!), error);
    });
    const standing = {
      host: labelOf(name),
      fqdn: plainName(name),
      stale: expires === undefined || expires <= now,
      renewed: expires === undefined ? undefined : new Date((expires - LEASE) * 1000).toISOString(),
      online: state?.online,
    };
    return { name, summary, standing };
  };
}

/** Gives a function that puts the full name in `host` where several hosts share the short one. */
function namesakesApart(hosts: readonly Standing[]): <T extends Standing>(entry: T) => T {
  const counts = new Map<string, number>();
  for (const { host } of hosts) counts.set(host, (counts.get(host) ?? 0) + 1);
  return (entry) =>
    counts.get(entry.host)! > 1 ? { ...entry, host: entry.fqdn ?? entry.host } : entry;
}

export async function discover(
  resolver: Resolver,
  zones: readonly Name[],
  question: Question & { readonly validated: boolean },
): Promise<Search> {
  const { missing, live, transfer, onProgress } = question;
  const conditions = (question.where ?? []).map(parseWhere);
  const onlyKind = requiredValue(conditions, 'kind') as Kind | undefined;
  const kinds = question.kinds?.length ? question.kinds : [onlyKind ?? []].flat();
  const newReader = (): ZoneReader => new ZoneReader(resolver, question.validated, question.signal);
  const isAdmitted = (name: Name): boolean =>
    admitsHost(conditions, labelOf(name), plainName(name));

  const named = [question.host ?? []].flat().map((text) => namesOfHost(text, zones));
  const lists = await Promise.all(
    (named.length > 0 ? [] : zones).map(async (zone) => {
      const reader = newReader();
      return {
        ...(await findHosts(reader, zone, conditions, transfer)),
        problems: reader.problems,
      };
    }),
  );
  const listProblems = lists.flatMap(({ problems }) => problems);
  const names = unique([...named.flat(), ...lists.flatMap(({ hosts }) => hosts)]).filter(
    isAdmitted,
  );

  const reader = newReader();
  const readHost = hostReader(reader);
  const published: Standing[] = [];
  const absent = new Set<string>();
  let done = 0;
  let leftOut = 0;
  const answers = await reader.each(names, async (name): Promise<Answer[]> => {
    onProgress?.(done++, names.length);
    const host = await readHost(name);
    if (!host) {
      absent.add(plainName(name));
      return [];
    }
    published.push(host.standing);
    if (live && whyNotLive(host.standing)) {
      if (!host.standing.renewed) throw new Error('It does not say when its records expire.');
      leftOut++;
      return [];
    }
    if (missing) return [await findLack(reader, host, missing, conditions)];
    return [await findDevices(reader, host, kinds, conditions)];
  });
  onProgress?.(names.length, names.length);

  // A list may still name a host that has taken its records away, which is no problem.
  const unpublished = named
    .filter((places) => places.every((name) => absent.has(plainName(name))))
    .flat();
  for (const name of unpublished) {
    const isOutside = !zones.some((zone) => name.isWithin(zone));
    const advice = isOutside
      ? ` For the host of that name in --zone, give --host ${labelOf(name)}.`
      : '';
    reader.note(name, `Nothing is published under ${plainName(name)}.${advice}`);
  }

  const apart = namesakesApart(published);
  const problems = [...listProblems, ...reader.problems];
  const unknown = answers.flatMap((answer) => answer.unknown ?? []).map(apart);
  const asked = new Set(names.map(plainName));
  const covers = (fqdn: string): boolean => {
    if (unpublished.some((name) => plainName(name) === fqdn)) return true;
    return asked.has(fqdn) ? !reader.hasProblemWithin(fqdn) : listProblems.length === 0;
  };
  return {
    result: {
      complete: problems.length + unknown.length === 0,
      devices: answers.flatMap(({ devices }) => devices ?? []).map(apart),
      ...(missing && { hosts: answers.flatMap(({ lacking }) => lacking ?? []).map(apart) }),
      ...((missing || kinds.length + conditions.length > 0) && { unknown }),
      ...(live && { leftOut }),
      ...(lists.some(({ fromFleetList }) => fromFleetList) && { fromFleetList: true }),
      problems,
    },
    covers,
  };
}
