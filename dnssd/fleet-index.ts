// The fleet-wide lists, which the central server alone writes. Pages form a tree: each lists up to
// 100 further ones.
import { DnsError } from '../dns/errors.js';
import type { Name } from '../dns/name.js';
import { ofType, recordKey, type ResourceRecord } from '../dns/message/record.js';
import { operation } from '../dns/message/update.js';
import { commit } from './commit.js';
import { mapBounded } from './concurrency.js';
import { syncEnumeration } from './enumeration.js';
import {
  browseName,
  fleetPage,
  fleetPageNumber,
  hostListName,
  hostOf,
  instanceKind,
  PAGE_SIZE,
  serviceName,
  tallyName,
} from './layout.js';
import { pack } from './plan.js';
import { pointer } from './records.js';
import { attributesOf, txtRecord } from './txt.js';
import type { ZoneAccess } from './zone-access.js';

const READS_AT_ONCE = 20;
const PAGES_BEYOND = 3;
/** With more pages than this, the zone's pointer to itself makes way for their links. */
const CROWDED = PAGE_SIZE - 10;

/** A host's name and its instances' are listed apart, each list with its own room. */
type List = 'hosts' | 'instances';

interface Entry {
  readonly target: Name;
  readonly page: number;
}

/**
 * A model of the lists, and the changes to it that DNS has yet to get. Make a new one after any
 * failure.
 */
export class FleetIndex {
  /** By the host's key, then by the target's. */
  readonly #entries = new Map<string, Map<string, Entry>>();
  readonly #used: Record<List, number[]> = { hosts: [], instances: [] };
  readonly #firstFree: Record<List, number> = { hosts: 0, instances: 0 };
  readonly #linked = new Set([0]);
  readonly #pending: ResourceRecord[][] = [];

  /** The number of hosts as DNS has it, by which a reader knows that it has found them all. */
  #tally: ResourceRecord<'TXT'> | undefined;

  #refreshing = false;

  /** What the enumeration records were last brought in line with. */
  #enumerated = '';
  /** Why the server did not take them. Only stock clients need them, so the lists go on without. */
  enumerationRefusal: string | undefined;

  private constructor(readonly zone: Name) {}

  static async read(access: ZoneAccess, signal?: AbortSignal): Promise<FleetIndex> {
    const index = new FleetIndex(access.zone);
    const readFrom = async (first: number): Promise<void> => {
      for (let pages = [first]; pages.length > 0;)
        pages = (
          await mapBounded(pages, READS_AT_ONCE, (page) => index.#readPage(access, page, signal))
        ).flat();
    };
    await readFrom(0);
    // Someone may have deleted a link and left its page, which would be overfilled if it were taken
    // for empty.
    for (let page = 1, last = Math.max(...index.#linked); page <= last + PAGES_BEYOND; page++) {
      if (index.#used.hosts[page] === undefined) await readFrom(page);
      if (index.#isEmpty(page)) continue;
      index.#pending.push(index.#linksTo(page));
      last = Math.max(last, page);
    }
    for (const page of [...index.#linked].sort((a, b) => b - a))
      if (page > 0 && index.#isEmpty(page) && index.#linked.delete(page))
        index.#pending.push([operation.deleteRecord(index.#link(page))]);
    [index.#tally] = ofType(await access.read(tallyName(access.zone), 'TXT', signal), 'TXT').filter(
      (record) => 'hosts' in attributesOf(record),
    );
    return index;
  }

  /** Gives the pages that this one leads to. */
  async #readPage(access: ZoneAccess, page: number, signal?: AbortSignal): Promise<number[]> {
    const domain = fleetPage(this.zone, page);
    const read = async (name: Name): Promise<ResourceRecord<'PTR'>[]> =>
      ofType(await access.read(name, 'PTR', signal), 'PTR');
    const hosts = await read(hostListName(domain));
    const instances = await read(serviceName(domain));
    this.#used.hosts[page] = hosts.length;
    this.#used.instances[page] = instances.length;
    const ours = [
      ...hosts.filter(({ data }) => data.target.parent?.equals(this.zone)),
      ...instances.filter(
        ({ data }) => instanceKind(data.target) && hostOf(data.target)?.parent?.equals(this.zone),
      ),
    ];
    const kinds = new Set(ours.flatMap(({ data }) => instanceKind(data.target) ?? []));
    const subtypes = (
      await Promise.all([...kinds].map((kind) => read(serviceName(domain, kind))))
    ).flat();
    const held = new Set([...ours, ...subtypes].map(recordKey));

    for (const {
      data: { target },
    } of ours) {
      const entries = this.#entriesOf(hostOf(target) ?? target);
      const records = this.#records({ target, page });
      if (entries.has(target.key)) {
        this.#used[this.#listOf(target)][page]!--;
        this.#pending.push(records.map(operation.deleteRecord));
      } else {
        entries.set(target.key, { target, page });
        this.#pending.push(records.filter((record) => !held.has(recordKey(record))));
      }
    }
    const listed = new Set(instances.map(({ data }) => data.target.key));
    this.#pending.push(
      subtypes
        .filter(({ data }) => instanceKind(data.target) && !listed.has(data.target.key))
        .map(operation.deleteRecord),
    );
    const children = (await read(browseName(domain)))
      .flatMap(({ data }) => fleetPageNumber(this.zone, data.target) ?? [])
      .filter((child) => parentOf(child) === page);
    for (const child of children) this.#linked.add(child);
    return children;
  }

  #entriesOf(host: Name): Map<string, Entry> {
    if (!this.#entries.has(host.key)) this.#entries.set(host.key, new Map());
    return this.#entries.get(host.key)!;
  }

  #listOf(target: Name): List {
    return instanceKind(target) ? 'instances' : 'hosts';
  }

  #records({ target, page }: Entry): ResourceRecord[] {
    const domain = fleetPage(this.zone, page);
    const kind = instanceKind(target);
    return (kind ? [serviceName(domain), serviceName(domain, kind)] : [hostListName(domain)]).map(
      (name) => pointer(name, target),
    );
  }

  #link(page: number): ResourceRecord {
    return pointer(browseName(fleetPage(this.zone, parentOf(page))), fleetPage(this.zone, page));
  }

  /** The links that are missing on the way to a page. */
  #linksTo(last: number): ResourceRecord[] {
    const links: ResourceRecord[] = [];
    for (let page = last; !this.#linked.has(page); page = parentOf(page)) {
      this.#linked.add(page);
      links.push(this.#link(page));
    }
    return links;
  }

  #add(target: Name): Entry {
    const list = this.#listOf(target);
    const used = this.#used[list];
    while ((used[this.#firstFree[list]] ?? 0) >= PAGE_SIZE) this.#firstFree[list]++;
    const entry = { target, page: this.#firstFree[list] };
    used[entry.page] = (used[entry.page] ?? 0) + 1;
    this.#pending.push([...this.#linksTo(entry.page), ...this.#records(entry)]);
    return entry;
  }

  /**
   * A page goes with its last entry, since a reader takes a listed page that is not there for a
   * lost one.
   */
  #remove(entry: Entry): void {
    const list = this.#listOf(entry.target);
    this.#used[list][entry.page]!--;
    this.#firstFree[list] = Math.min(this.#firstFree[list], entry.page);
    const links: ResourceRecord[] = [];
    for (let page = entry.page; page > 0 && this.#isEmpty(page); page = parentOf(page)) {
      this.#linked.delete(page);
      links.push(this.#link(page));
    }
    this.#pending.push([...this.#records(entry), ...links].map(operation.deleteRecord));
  }

  #isEmpty(page: number): boolean {
    if (this.#used.hosts[page] || this.#used.instances[page]) return false;
    return !Array.from({ length: PAGE_SIZE }, (_, at) => page * PAGE_SIZE + 1 + at).some((child) =>
      this.#linked.has(child),
    );
  }

  /** Lists a host with these instances, or with `undefined` not at all. */
  set(host: Name, instances: readonly Name[] | undefined): void {
    const entries = this.#entriesOf(host);
    const wanted = new Map((instances ? [host, ...instances] : []).map((name) => [name.key, name]));
    for (const [key, entry] of entries)
      if (!wanted.has(key) && entries.delete(key)) this.#remove(entry);
    for (const [key, target] of wanted) if (!entries.has(key)) entries.set(key, this.#add(target));
    if (entries.size === 0) this.#entries.delete(host.key);
  }

  /** Sends every record again, which resets its age on a server that scavenges. */
  refresh(): void {
    this.#refreshing = true;
    for (const page of this.#linked) if (page > 0) this.#pending.push([this.#link(page)]);
    for (const entries of this.#entries.values())
      for (const entry of entries.values()) this.#pending.push(this.#records(entry));
  }

  get hosts(): Name[] {
    return [...this.#entries.values()].flatMap((entries) =>
      [...entries.values()].slice(0, 1).map(({ target }) => hostOf(target) ?? target),
    );
  }

  async flush(access: ZoneAccess, signal?: AbortSignal): Promise<void> {
    const before = Number(this.#tally ? attributesOf(this.#tally).hosts : 0);
    const hosts = this.#entries.size;
    if (hosts !== before) {
      const tally =
        hosts > 0 ? txtRecord(tallyName(this.zone), { hosts: String(hosts) }) : undefined;
      const change = [this.#tally && operation.deleteRecord(this.#tally), tally].filter(
        (step) => step !== undefined,
      );
      // It never promises more hosts than are listed.
      if (hosts < before) this.#pending.unshift(change);
      else this.#pending.push(change);
      this.#tally = tally;
    } else if (this.#refreshing && this.#tally) this.#pending.push([this.#tally]);
    const refresh = this.#refreshing;
    this.#refreshing = false;
    const updates = pack(this.#pending.splice(0));
    const crowded = this.#linked.size > CROWDED;
    if (crowded) await this.#enumerate(access, crowded, refresh, signal);
    for (const operations of updates) await commit(access, [], operations, signal);
    if (!crowded) await this.#enumerate(access, crowded, refresh, signal);
  }

  async #enumerate(
    access: ZoneAccess,
    crowded: boolean,
    refresh: boolean,
    signal?: AbortSignal,
  ): Promise<void> {
    const wanted = this.#entries.size > 0;
    const state = JSON.stringify({ wanted, crowded });
    if (state === this.#enumerated && !refresh) return;
    try {
      await syncEnumeration(access, { wanted, crowded, refresh }, signal);
      this.enumerationRefusal = undefined;
    } catch (error) {
      if (!(error instanceof DnsError && error.code === 'REFUSED')) throw error;
      this.enumerationRefusal = error.message;
    }
    this.#enumerated = state;
  }
}

function parentOf(page: number): number {
  return Math.floor((page - 1) / PAGE_SIZE);
}
