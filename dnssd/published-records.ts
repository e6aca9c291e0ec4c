// What DNS really holds for a host, and which of it is ours.
import type { Name } from '../dns/name.js';
import { ofType, recordKey, type ResourceRecord } from '../dns/message/record.js';
import { type Kind, KINDS } from '../inventory/kinds.js';
import { mapBounded } from './concurrency.js';
import { isLeaseRecord, leasedAddresses } from './dhcp.js';
import { browseName, type HostNames, PAGE_SIZE, serviceName } from './layout.js';
import {
  addressRecord,
  hostRecords,
  instanceRecords,
  serviceRecord,
  summaryRecords,
  txtRecordsOfShape,
} from './records.js';
import type { ZoneAccess } from './zone-access.js';

/** BIND serves 25 requests at a time from one connection. */
const READS_AT_ONCE = 20;

export type RRsetName = Pick<ResourceRecord, 'name' | 'type'>;

export function rrsetKey({ name, type }: RRsetName): string {
  return name.key + type;
}

export class PublishedRecords {
  readonly #rrsets = new Map<string, readonly ResourceRecord[]>();
  readonly #recordKeys = new Set<string>();
  readonly #ours = new Set<string>();

  constructor(
    private readonly access: Pick<ZoneAccess, 'read'>,
    private readonly signal?: AbortSignal,
  ) {}

  /** Reads those of the RRsets that it has not read yet. */
  async fetch(rrsets: readonly RRsetName[]): Promise<void> {
    const unread = new Map(
      rrsets
        .map((rrset) => [rrsetKey(rrset), rrset] as const)
        .filter(([key]) => !this.#rrsets.has(key)),
    );
    await mapBounded([...unread], READS_AT_ONCE, async ([key, { name, type }]) => {
      const records = await this.access.read(name, type, this.signal);
      this.#rrsets.set(key, records);
      for (const record of records) this.#recordKeys.add(recordKey(record));
    });
  }

  at(name: Name, type: string): readonly ResourceRecord[] {
    return this.#rrsets.get(rrsetKey({ name, type })) ?? [];
  }

  has(record: ResourceRecord): boolean {
    return this.#recordKeys.has(recordKey(record));
  }

  recognise(records: readonly ResourceRecord[]): void {
    for (const record of records) this.#ours.add(recordKey(record));
  }

  disown(records: readonly ResourceRecord[]): void {
    for (const record of records) this.#ours.delete(recordKey(record));
  }

  foreign(name: Name, type: string): ResourceRecord[] {
    return this.at(name, type).filter((record) => !this.#ours.has(recordKey(record)));
  }

  get ours(): ResourceRecord[] {
    return [...this.#rrsets.values()].flat().filter((record) => this.#ours.has(recordKey(record)));
  }
}

/**
 * Instances and addresses that DNS may no longer point to, if someone deleted a list or a TXT
 * record and left the rest.
 */
export interface KnownEntries {
  readonly instances: readonly Name[];
  readonly addresses: readonly string[];
}

export interface PublishedHost {
  readonly published: PublishedRecords;
  /** Every instance that is listed or has records. */
  readonly instances: readonly Name[];
  readonly pages: readonly number[];
  /** A DHCP server holds the host's own name. */
  readonly leased: boolean;
  /**
   * The summary belongs below that name. It stays there between two leases, or DHCP could not come
   * back.
   */
  readonly summaryBelow: boolean;
}

export async function readHost(
  access: Pick<ZoneAccess, 'read'>,
  names: HostNames,
  known: KnownEntries,
  signal?: AbortSignal,
): Promise<PublishedHost> {
  const published = new PublishedRecords(access, signal);
  const sets = (owners: readonly Name[], ...types: string[]): RRsetName[] =>
    owners.flatMap((name) => types.map((type) => ({ name, type })));
  const pointers = (name: Name): ResourceRecord<'PTR'>[] =>
    ofType(published.at(name, 'PTR'), 'PTR');
  const kindNames = KINDS.map((kind) => names.kind(kind));

  await published.fetch([
    ...sets([names.host], 'TXT', 'HINFO', 'A', 'AAAA', 'DHCID'),
    ...sets([names.summary], 'TXT', 'HINFO'),
    ...sets(kindNames, 'TXT'),
    ...sets([browseName(names.host), serviceName(names.host)], 'PTR'),
  ]);
  for (const { record, attributes } of txtRecordsOfShape(published.at(names.host, 'TXT'), 'host'))
    published.recognise([record, ...hostRecords(names, attributes)]);
  published.recognise(known.addresses.map((address) => addressRecord(names.host, address)));
  const atHost = (...types: string[]): ResourceRecord[] =>
    types.flatMap((type) => published.at(names.host, type));
  const leased = atHost('DHCID', 'TXT').some(isLeaseRecord);
  if (leased) published.disown(leasedAddresses(atHost('A', 'AAAA')));
  const below = txtRecordsOfShape(published.at(names.summary, 'TXT'), 'host');
  for (const { record, attributes } of below)
    published.recognise([record, ...summaryRecords(names, attributes)]);
  for (const name of kindNames) {
    for (const shape of ['kind', 'placeholder'] as const)
      published.recognise(
        txtRecordsOfShape(published.at(name, 'TXT'), shape).map(({ record }) => record),
      );
  }

  const pagePointers = pointers(browseName(names.host)).filter(
    ({ data }) => names.pageNumber(data.target) !== undefined,
  );
  published.recognise(pagePointers);
  const needed = Array.from(
    { length: Math.ceil(known.instances.length / PAGE_SIZE) },
    (_, page) => page,
  );
  const pages = [
    ...new Set([0, ...needed, ...pagePointers.map(({ data }) => names.pageNumber(data.target)!)]),
  ];

  const instances = new Map(
    known.instances.filter((name) => names.kindOf(name)).map((name) => [name.key, name]),
  );
  const readLists = async (lists: readonly Name[]): Promise<void> => {
    await published.fetch(sets(lists, 'PTR'));
    const ours = lists.flatMap(pointers).filter(({ data }) => names.kindOf(data.target));
    published.recognise(ours);
    for (const { data } of ours) instances.set(data.target.key, data.target);
  };
  await readLists(pages.map((page) => serviceName(names.page(page))));
  const kinds = new Set<Kind>([...instances.values()].map((name) => names.kindOf(name)!));
  for (const kind of KINDS)
    if (txtRecordsOfShape(published.at(names.kind(kind), 'TXT'), 'kind').length > 0)
      kinds.add(kind);
  await readLists(
    pages.flatMap((page) => [...kinds].map((kind) => serviceName(names.page(page), kind))),
  );

  await published.fetch(sets([...instances.values()], 'TXT', 'HINFO', 'SRV'));
  for (const instance of instances.values()) {
    published.recognise([serviceRecord(names, instance)]);
    for (const { record, attributes } of txtRecordsOfShape(published.at(instance, 'TXT'), 'device'))
      published.recognise([record, ...instanceRecords(names, instance, attributes)]);
  }
  return {
    published,
    instances: [...instances.values()],
    pages,
    leased,
    summaryBelow: leased || below.length > 0,
  };
}
