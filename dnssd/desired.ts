// What DNS should hold for a host. It is a function of the host's state and of what DNS holds now.
import type { Name } from '../dns/name.js';
import { ofType, type ResourceRecord } from '../dns/message/record.js';
import type { HostState } from '../inventory/state.js';
import { isPlumbing, type Kind, KINDS } from '../inventory/kinds.js';
import { unknownKinds } from '../inventory/presence.js';
import type { PublishedHost } from './published-records.js';
import { browseName, type HostNames, PAGE_SIZE, serviceName } from './layout.js';
import {
  deviceAttributes,
  fitTxtValue,
  hostRecords,
  instanceRecords,
  listFact,
  pointer,
  summaryRecords,
  txtRecordsOfShape,
} from './records.js';
import { type Attributes, txtRecord } from './txt.js';

/** Records say that they expire after a day, and are renewed after a third of it. In seconds. */
export const LEASE = 86_400;
export const RENEW_AFTER = LEASE / 3;

export interface Publication {
  readonly state: HostState;
  readonly addresses: readonly string[];
  /** Kinds that this machine has had. */
  readonly seenKinds: readonly Kind[];
  /** Publish hubs and system devices too. */
  readonly all: boolean;
  /** Write nothing at the host's own name. */
  readonly leaveHostName?: boolean;
  /** Seconds since 1970. */
  readonly now: number;
}

export interface Instance {
  readonly name: Name;
  readonly kind: Kind;
  readonly attributes: Attributes;
}

export interface Desired {
  readonly records: readonly ResourceRecord[];
  readonly instances: readonly Instance[];
  readonly addresses: readonly string[];
  readonly expires: number;
  /** The refresh is due. */
  readonly renewed: boolean;
}

export function ownInstances(
  names: HostNames,
  { state, all }: Pick<Publication, 'state' | 'all'>,
): Instance[] {
  return state.devices
    .filter(({ kind }) => all || !isPlumbing(kind))
    .map((device) => ({
      name: names.instance(device.kind, device.id),
      kind: device.kind,
      attributes: deviceAttributes(device),
    }));
}

/** A published device that a failed probe cannot speak for stays, as unknown. */
function withUnconfirmed(
  names: HostNames,
  own: readonly Instance[],
  unknown: ReadonlySet<Kind>,
  { published, instances }: PublishedHost,
): Instance[] {
  const known = new Set(own.map(({ name }) => name.key));
  const unconfirmed = instances.flatMap((name): Instance[] => {
    const kind = names.kindOf(name)!;
    const [txt] = txtRecordsOfShape(published.at(name, 'TXT'), 'device');
    return txt && unknown.has(kind) && !known.has(name.key)
      ? [{ name, kind, attributes: { ...txt.attributes, present: 'unknown' } }]
      : [];
  });
  return [...own, ...unconfirmed];
}

/** A device stays on the page that lists it, so that one device's change touches one page. */
function listRecords(
  names: HostNames,
  instances: readonly Instance[],
  { published, pages }: PublishedHost,
): ResourceRecord[] {
  const listedOn = new Map<string, number>();
  for (const page of pages) {
    for (const { data } of ofType(published.at(serviceName(names.page(page)), 'PTR'), 'PTR'))
      listedOn.set(data.target.key, page);
  }
  const used: number[] = [];
  for (const page of pages)
    used[page] = published.foreign(serviceName(names.page(page)), 'PTR').length;
  const place = (page: number): number => {
    used[page] = (used[page] ?? 0) + 1;
    return page;
  };
  const kept = instances.map(({ name }) =>
    listedOn.has(name.key) ? place(listedOn.get(name.key)!) : undefined,
  );
  let free = 0;
  const placed = kept.map((page) => {
    while ((used[free] ?? 0) >= PAGE_SIZE) free++;
    return page ?? place(free);
  });
  return [
    ...[...new Set(placed)]
      .filter((page) => page > 0)
      .map((page) => pointer(browseName(names.host), names.page(page))),
    ...instances.flatMap(({ name, kind }, index) =>
      [undefined, kind].map((subtype) =>
        pointer(serviceName(names.page(placed[index]!), subtype), name),
      ),
    ),
  ];
}

/**
 * Every kind has a record, since a resolver remembers a missing name for as long as the zone's SOA
 * says, not for our TTL. One that says nothing of presence has no `present` key.
 */
function kindAttributes(
  instances: readonly Instance[],
  unknown: boolean,
  expected: boolean,
): Attributes {
  const present = instances.filter(({ attributes }) => attributes.present === '1');
  const faulty = present.filter(
    ({ attributes }) => attributes.status !== 'ok' && attributes.jack !== 'empty',
  ).length;
  if (present.length > 0)
    return {
      present: '1',
      count: String(present.length),
      faulty: faulty > 0 ? String(faulty) : undefined,
    };
  if (unknown) return { present: 'unknown' };
  return expected ? { present: '0', count: '0' } : { seen: '0' };
}

export function desiredRecords(
  names: HostNames,
  publication: Publication,
  inDns: PublishedHost,
): Desired {
  const { state, now, all } = publication;
  const { published } = inDns;
  const kinds = KINDS.filter((kind) => all || !isPlumbing(kind));
  const unknown = new Set([...unknownKinds(state)].filter((kind) => kinds.includes(kind)));
  const instances = withUnconfirmed(names, ownInstances(names, publication), unknown, inDns);

  const kindRecords = KINDS.map((kind) => {
    if (!kinds.includes(kind)) return txtRecord(names.kind(kind), { listed: '0' });
    const expected =
      publication.seenKinds.includes(kind) ||
      state.check?.required.includes(kind) ||
      inDns.instances.some((name) => names.kindOf(name) === kind) ||
      txtRecordsOfShape(published.at(names.kind(kind), 'TXT'), 'kind').some(
        ({ attributes }) => attributes.present !== 'unknown',
      );
    const attributes = kindAttributes(
      instances.filter((instance) => instance.kind === kind),
      unknown.has(kind),
      expected,
    );
    return txtRecord(names.kind(kind), attributes);
  });

  const below = publication.leaveHostName || inDns.summaryBelow;
  const [summary] = txtRecordsOfShape(
    published.at(below ? names.summary : names.host, 'TXT'),
    'host',
  );
  const publishedExpiry = Number(summary?.attributes.expires);
  // A date too far ahead comes from a clock that has since been put right.
  const expires =
    publishedExpiry > now + LEASE - RENEW_AFTER && publishedExpiry <= now + LEASE + RENEW_AFTER
      ? publishedExpiry
      : now + LEASE;
  // An address of the other family beside someone else's would send half of their clients here.
  const addr = listFact(
    below || ['A', 'AAAA'].some((type) => published.foreign(names.host, type).length > 0)
      ? []
      : publication.addresses,
  );
  const lists = listRecords(names, instances, inDns);
  const recordsOf = below ? summaryRecords : hostRecords;
  const host = recordsOf(names, {
    txtvers: '1',
    check: state.check?.verdict ?? 'none',
    missing: state.check?.missing.join(',') ?? '',
    expires: String(expires),
    pages: String(1 + lists.filter(({ name }) => name.equals(browseName(names.host))).length),
    devices: String(instances.length),
    model: fitTxtValue(state.host.model, 64),
    cpu: fitTxtValue(state.host.cpu),
    os: fitTxtValue(state.host.os),
    addr: addr || undefined,
  });

  const devices = instances.flatMap(({ name, attributes }) =>
    instanceRecords(names, name, attributes),
  );
  const records = [...devices, ...lists, ...kindRecords, ...host];
  return {
    records,
    instances,
    expires,
    renewed: publishedExpiry > 0 && publishedExpiry !== expires,
    addresses: addr.split(',').filter(Boolean),
  };
}
