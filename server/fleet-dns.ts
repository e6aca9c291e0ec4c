// The server's part in DNS: the fleet-wide lists, who is online, records for agents that write none,
// and clearing up after retired hosts.
import type { Name } from '../dns/name.js';
import { NameTakenError, readClaim } from '../dnssd/claim.js';
import { mapBounded } from '../dnssd/concurrency.js';
import type { ZoneConnection } from '../dnssd/connect.js';
import { ownInstances } from '../dnssd/desired.js';
import { FleetIndex } from '../dnssd/fleet-index.js';
import { hostLabel, HostNames } from '../dnssd/layout.js';
import { type LastPublication, Publisher } from '../dnssd/publisher.js';
import type { ZoneAccess } from '../dnssd/zone-access.js';
import { Backoff } from '../support/backoff.js';
import { ProblemLog, type Log } from '../support/log.js';
import type { DnsStatus, HostState } from '../inventory/state.js';
import { Task } from '../support/task.js';
import { messageOf } from '../support/text.js';
import { type Connectedness, OnlineDns } from './online-dns.js';

/**
 * How often everything is compared with DNS again, which also renews the records of hosts that are
 * online.
 */
const FULL_PASS_MS = 15 * 60_000;
const REFRESH_MS = 86_400_000;
const HOSTS_AT_ONCE = 8;
const BATCH = 200;
/**
 * Clients ask these names for their proxy and their router, so an agent must not get an address
 * there by its name.
 */
const NEVER_ADDRESSED = ['wpad', 'isatap'];

/** The addresses that the server publishes for an agent that writes no records itself. */
export function proxiedAddresses({ host, addresses = [] }: HostState): readonly string[] {
  return NEVER_ADDRESSED.includes(hostLabel(host.name)) ? [] : addresses;
}

/** What the server has done in DNS for one host. */
export interface ProxyPublication {
  readonly status?: DnsStatus;
  readonly memory?: LastPublication;
}

export interface FleetHost extends Connectedness {
  readonly state: HostState;
  readonly retired: boolean;
  readonly proxied?: ProxyPublication;
}

export interface FleetSource {
  ids(): Promise<string[]>;
  get(id: string): Promise<FleetHost | undefined>;
  setProxied(id: string, proxied: ProxyPublication): Promise<void>;
}

export class FleetDns {
  readonly #task = new Task((signal) => this.#run(signal));
  readonly #backoff = new Backoff(1000, 60_000);
  readonly #publisher: Publisher;
  readonly #problems: ProblemLog;
  readonly #enumerationProblems: ProblemLog;
  readonly #online = new OnlineDns();
  readonly #dirty = new Set<string>();
  /** The name that each host is listed under, and the reverse. */
  readonly #listedAs = new Map<string, Name>();
  readonly #holders = new Map<string, string>();
  #index: FleetIndex | undefined;
  #readAt = 0;
  #refreshedAt = -Infinity;

  constructor(
    private readonly connection: ZoneConnection,
    private readonly source: FleetSource,
    log: Log,
  ) {
    this.#publisher = new Publisher({ warn: (message) => log.warn(message) });
    this.#problems = new ProblemLog(log);
    this.#enumerationProblems = new ProblemLog(log);
    this.#task.runAfter(0);
  }

  changed(ids: Iterable<string>): void {
    for (const id of ids) this.#dirty.add(id);
    if (this.#problems.problem === undefined) void this.#task.run();
  }

  async #run(signal: AbortSignal): Promise<number> {
    try {
      await this.connection.use((access) => this.#syncZone(access, signal), signal);
      this.#problems.clear("The fleet's DNS lists are in line again.");
      this.#backoff.reset();
      if (this.#dirty.size > 0) return 0;
      const untilFullPass = this.#readAt + FULL_PASS_MS - performance.now();
      return Math.max(0, Math.min(untilFullPass, this.#online.waitMs));
    } catch (error) {
      if (!signal.aborted)
        this.#problems.raise(`The fleet's DNS lists are behind: ${messageOf(error)}`);
      return this.#backoff.next();
    }
  }

  async #syncZone(access: ZoneAccess, signal: AbortSignal): Promise<void> {
    const kept = performance.now() - this.#readAt < FULL_PASS_MS ? this.#index : undefined;
    // Until this pass has succeeded, the model may differ from DNS.
    this.#index = undefined;
    const index = kept ?? (await FleetIndex.read(access, signal));
    if (!kept) {
      this.#readAt = performance.now();
      for (const id of await this.source.ids()) this.#dirty.add(id);
    }
    for (const id of this.#online.takeSettled()) this.#dirty.add(id);
    while (this.#dirty.size > 0) {
      const ids = [...this.#dirty].slice(0, BATCH);
      for (const id of ids) this.#dirty.delete(id);
      await mapBounded(ids, HOSTS_AT_ONCE, (id) => this.#syncHost(access, index, id, signal));
      // First, since the lists are how a later pass finds a record that is to go.
      await this.#online.flush(access, signal);
      await index.flush(access, signal);
    }
    // A listed host that this server does not know stays for as long as it holds its name.
    const strangers = kept ? [] : index.hosts.filter(({ key }) => !this.#holders.has(key));
    await mapBounded(strangers, HOSTS_AT_ONCE, async (host) => {
      this.#online.remove(host);
      if (
        !(await readClaim(access, new HostNames(access.zone, String(host.labels[0])), signal))
          .holder
      )
        index.set(host, undefined);
    });
    await this.#online.flush(access, signal);
    const refresh = performance.now() - this.#refreshedAt > REFRESH_MS;
    if (refresh) index.refresh();
    await index.flush(access, signal);
    if (refresh) this.#refreshedAt = performance.now();
    await this.#online.vouch(access, this.#holders.size > 0, signal);
    this.#index = index;
    if (index.enumerationRefusal)
      this.#enumerationProblems.raise(
        `Stock DNS-SD clients cannot enumerate the zone: ${index.enumerationRefusal}`,
      );
    else this.#enumerationProblems.clear('Stock DNS-SD clients can enumerate the zone again.');
  }

  /** A refusal that concerns one host becomes its status, and does not hold up the others. */
  async #actFor(
    access: ZoneAccess,
    id: string,
    { state, online, retired, proxied = {} }: FleetHost,
    signal: AbortSignal,
  ): Promise<void> {
    const { memory } = proxied;
    let next: ProxyPublication;
    try {
      if (retired && proxied.status?.state !== 'removed') {
        const { name } = await this.#publisher.unpublish(access, state.host, { memory, signal });
        next = { status: { state: 'removed', name } };
      } else if (!retired && online && !state.dns) {
        const { leaveHostName } = this.connection.target;
        const published = await this.#publisher.publish(access, state, {
          addresses: proxiedAddresses(state),
          leaveHostName,
          memory,
          signal,
        });
        next = { status: { state: 'published', name: published.name }, memory: published.memory };
      } else if (!retired && proxied.status?.state === 'removed') next = {};
      else return;
    } catch (error) {
      const ownTrouble =
        error instanceof NameTakenError ||
        (error as { rcode?: string }).rcode === 'REFUSED' ||
        (error as Error).name === 'InputError';
      if (!ownTrouble) throw error;
      next = {
        memory,
        status:
          retired && error instanceof NameTakenError
            ? { state: 'removed' }
            : { state: 'failed', error: messageOf(error).slice(0, 500) },
      };
    }
    if (JSON.stringify(next) !== JSON.stringify(proxied)) await this.source.setProxied(id, next);
  }

  /**
   * A host is listed only under a name that DNS says it holds, so an agent cannot change another's
   * entries.
   */
  async #syncHost(
    access: ZoneAccess,
    index: FleetIndex,
    id: string,
    signal: AbortSignal,
  ): Promise<void> {
    const host = await this.source.get(id);
    if (host) await this.#actFor(access, id, host, signal);
    const names =
      host && !host.retired
        ? new HostNames(access.zone, hostLabel(host.state.host.name))
        : undefined;
    const holds = names && (await readClaim(access, names, signal)).holder === id;
    const before = this.#listedAs.get(id);
    if (before && !(holds && before.equals(names.host))) {
      this.#listedAs.delete(id);
      if (this.#holders.get(before.key) === id && this.#holders.delete(before.key)) {
        index.set(before, undefined);
        this.#online.remove(before);
      }
    }
    if (!holds) return;
    this.#listedAs.set(id, names.host);
    this.#holders.set(names.host.key, id);
    this.#online.set(id, names.host, host!);
    index.set(
      names.host,
      ownInstances(names, { state: host!.state, all: false }).map(({ name }) => name),
    );
  }

  async stop(): Promise<void> {
    await this.#task.stop();
  }
}
