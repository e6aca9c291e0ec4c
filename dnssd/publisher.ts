import { DnsError } from '../dns/errors.js';
import { Name } from '../dns/name.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { operation, prerequisite } from '../dns/message/update.js';
import type { Kind } from '../inventory/kinds.js';
import type { HostState } from '../inventory/state.js';
import { messageOf } from '../support/text.js';
import { type Claim, claimName, nameTaken, NameTakenError, readClaim } from './claim.js';
import { type Desired, desiredRecords, LEASE, ownInstances, RENEW_AFTER } from './desired.js';
import { isAddress } from './dhcp.js';
import { type KnownEntries, type PublishedRecords, readHost } from './published-records.js';
import { LastReading } from './last-reading.js';
import { hostLabel, HostNames, plainName } from './layout.js';
import { TolerantCommitter } from './optional-types.js';
import { difference, toUpdates } from './plan.js';
import type { ZoneAccess } from './zone-access.js';

/**
 * What a machine remembers of its last publication. DNS is the record; this only helps to mend it.
 */
export interface LastPublication {
  readonly zone: string;
  readonly label: string;
  /** Earlier labels whose records are yet to be removed. */
  readonly former?: readonly string[];
  readonly instances: readonly string[];
  readonly addresses: readonly string[];
  readonly seenKinds: readonly Kind[];
}

export interface PublishOptions {
  readonly addresses?: readonly string[];
  readonly memory?: LastPublication;
  /** Publish hubs and system devices too. */
  readonly all?: boolean;
  /** Write nothing at the host's own name, so that DHCP can. */
  readonly leaveHostName?: boolean;
  /** Take the name even if another machine holds it. */
  readonly takeOver?: boolean;
  /**
   * Read again only the RRsets that are to change, and take the others from the last publication,
   * if the publisher `keepsReading`. What someone else has done to those is not mended.
   */
  readonly changesOnly?: boolean;
  readonly signal?: AbortSignal;
}

export interface Outcome {
  readonly name: string;
  readonly added: number;
  readonly removed: number;
}

export interface Published extends Outcome {
  readonly devices: number;
  /** Milliseconds since 1970. */
  readonly refreshAt: number;
  readonly memory: LastPublication;
}

export interface PublisherOptions {
  readonly warn?: (message: string) => void;
  readonly now?: () => number;
  /** For a publisher of one host: keep what it read, for `changesOnly`. */
  readonly keepsReading?: boolean;
}

interface Plan {
  readonly desired: Desired;
  readonly seenKinds: readonly Kind[];
  readonly updates: readonly ResourceRecord[][];
  /** A DHCP server holds the host's own name. */
  readonly leased: boolean;
}

/** Brings a zone in line with a host's state. */
export class Publisher {
  readonly #committer: TolerantCommitter;
  readonly #reportedAliases = new Set<string>();
  #lastReading: LastReading | undefined;

  constructor(private readonly options: PublisherOptions = {}) {
    this.#committer = new TolerantCommitter(options.now ?? Date.now, options.warn);
  }

  async publish(
    access: ZoneAccess,
    state: HostState,
    options: PublishOptions = {},
  ): Promise<Published> {
    const last =
      options.changesOnly && this.#lastReading?.access === access ? this.#lastReading : undefined;
    const reading = last ?? new LastReading(access);
    // After a failure, nobody knows what the zone holds.
    this.#lastReading = undefined;
    const { takeOver, signal } = options;
    const names = new HostNames(access.zone, hostLabel(state.host.name));
    const now = Math.floor((this.options.now ?? Date.now)() / 1000);
    const claim = await claimName(access, names, { hostId: state.host.id, takeOver, now }, signal);

    const plan = await this.#plan(reading.remembered, names, claim, state, now, options);
    if (last && !(await last.stillHolds(plan.updates.flat(), signal)))
      return this.publish(access, state, { ...options, changesOnly: false });
    const { desired, seenKinds } = plan;
    const outcome = await this.#send(
      reading.fresh,
      names,
      claim,
      plan.updates,
      plan.leased,
      signal,
    );
    if (this.options.keepsReading) this.#lastReading = reading;
    const zone = plainName(names.zone);
    const former = await this.#removeFormer(access, names, state.host.id, options);
    return {
      ...outcome,
      devices: desired.instances.length,
      refreshAt: (desired.expires - LEASE + RENEW_AFTER) * 1000,
      memory: {
        zone,
        label: names.label,
        former,
        instances: desired.instances.map(({ name }) => String(name)),
        addresses: desired.addresses,
        seenKinds,
      },
    };
  }

  async #plan(
    reader: Pick<ZoneAccess, 'read'>,
    names: HostNames,
    claim: Claim,
    state: HostState,
    now: number,
    { addresses = [], all = false, leaveHostName, memory, signal }: PublishOptions,
  ): Promise<Plan> {
    const remembered = rememberedEntries(names, memory);
    const own = ownInstances(names, { state, all });
    const instances = [
      ...new Map(
        [...remembered.instances, ...own.map(({ name }) => name)].map((name) => [name.key, name]),
      ).values(),
    ];
    const inDns = await readHost(reader, names, { ...remembered, instances }, signal);
    const seenKinds = [...new Set([...(memory?.seenKinds ?? []), ...own.map(({ kind }) => kind)])];
    const desired = desiredRecords(
      names,
      { state, addresses, seenKinds, all, leaveHostName, now },
      inDns,
    );
    inDns.published.recognise([claim.record!]);
    await inDns.published.fetch(desired.records);
    const records = await this.#withoutAliases(names, inDns.published, desired.records);

    const changes = difference(
      inDns.published,
      desired.renewed ? [...records, claim.record!] : records,
      desired.renewed,
    );
    return { desired, seenKinds, updates: toUpdates(names, changes), leased: inDns.leased };
  }

  /**
   * A name that someone has made an alias can have no other records, which must not cost the rest.
   */
  async #withoutAliases(
    names: HostNames,
    published: PublishedRecords,
    records: readonly ResourceRecord[],
  ): Promise<ResourceRecord[]> {
    const vacant = records.filter(
      ({ name, type }) =>
        published.at(name, type).length === 0 && !name.equals(names.host) && !names.kindOf(name),
    );
    await published.fetch(vacant.map(({ name }) => ({ name, type: 'CNAME' })));
    const isAlias = ({ name }: ResourceRecord): boolean => published.at(name, 'CNAME').length > 0;
    for (const { name } of vacant.filter(isAlias)) {
      if (this.#reportedAliases.has(name.key)) continue;
      this.#reportedAliases.add(name.key);
      this.options.warn?.(
        `${plainName(name)} is an alias (CNAME), so it is left out. Remove the alias to have it published.`,
      );
    }
    return records.filter((record) => !isAlias(record));
  }

  /** Removes what was published under the host's name and its earlier ones, and last the claim. */
  async unpublish(
    access: ZoneAccess,
    host: { id: string; name: string },
    options: PublishOptions = {},
  ): Promise<Outcome> {
    const names = new HostNames(access.zone, hostLabel(host.name));
    this.#lastReading = undefined;
    await this.#removeFormer(access, names, host.id, options);
    return this.#remove(access, names, host.id, options);
  }

  /**
   * Resolves with the labels to try again. One that the server refuses is given up, since a key may
   * cover one name only.
   */
  async #removeFormer(
    access: ZoneAccess,
    current: HostNames,
    hostId: string,
    { memory, signal }: PublishOptions,
  ): Promise<string[] | undefined> {
    if (!memory) return undefined;
    if (!isAboutZone(memory, current.zone))
      return void this.options.warn?.(
        `${memory.label}.${memory.zone} may still be published. Remove it with "rollcall unpublish --zone ${memory.zone}".`,
      );
    const left: string[] = [];
    for (const label of labelsIn(memory)) {
      if (label === current.label) continue;
      await this.#remove(access, new HostNames(access.zone, label), hostId, {
        memory,
        signal,
      }).catch((error: unknown) => {
        if (error instanceof NameTakenError) return;
        if (!(error instanceof DnsError && error.rcode === 'REFUSED')) left.push(label);
        this.options.warn?.(
          `The old name ${label}.${memory.zone} is still published. ${messageOf(error)}`,
        );
      });
    }
    return left.length > 0 ? left : undefined;
  }

  async #remove(
    access: ZoneAccess,
    names: HostNames,
    hostId: string,
    { memory, takeOver, signal }: PublishOptions,
  ): Promise<Outcome> {
    const nothing = { name: plainName(names.host), added: 0, removed: 0 };
    let claim = await readClaim(access, names, signal);
    const wasOurs = memory && isAboutZone(memory, names.zone) && labelsIn(memory).has(names.label);
    if (!claim.record && !wasOurs && !takeOver) return nothing;
    if (claim.record && claim.holder !== hostId && !takeOver) throw nameTaken(names, claim);
    const { published, leased } = await readHost(
      access,
      names,
      rememberedEntries(names, memory),
      signal,
    );
    const updates = toUpdates(names, difference(published, []));
    if (!claim.record && updates.length === 0) return nothing;
    // Someone has deleted the claim and left the rest.
    if (!claim.record) claim = await claimName(access, names, { hostId, now: 0 }, signal);
    // With the summary, since a claim that is left without one never expires.
    const last = [...(updates.pop() ?? []), operation.deleteRecord(claim.record!)];
    return this.#send(access, names, claim, [...updates, last], leased, signal);
  }

  async #send(
    access: ZoneAccess,
    names: HostNames,
    claim: Claim,
    updates: readonly ResourceRecord[][],
    leased: boolean,
    signal?: AbortSignal,
  ): Promise<Outcome> {
    const sent: ResourceRecord[] = [];
    for (const operations of updates) {
      const prerequisites = prerequisite.rrsetEquals(claim.rrset);
      // DHCP may have taken the name since it was read.
      if (!leased && operations.some(isAddress))
        prerequisites.push(prerequisite.rrsetAbsent(names.host, 'DHCID'));
      try {
        sent.push(...(await this.#committer.commit(access, prerequisites, operations, signal)));
      } catch (error) {
        if (!(error instanceof DnsError && error.rcode === 'NXRRSET')) throw error;
        const current = await readClaim(access, names, signal);
        throw current.holder !== undefined && current.holder !== claim.holder
          ? nameTaken(names, current)
          : error;
      }
    }
    const added = sent.filter((step) => step.class === 'IN').length;
    return { name: plainName(names.host), added, removed: sent.length - added };
  }
}

function isAboutZone(memory: LastPublication, zone: Name): boolean {
  return Name.from(memory.zone).equals(zone);
}

/** The label last published, and the earlier ones that are yet to be removed. */
function labelsIn(memory: LastPublication): Set<string> {
  return new Set([memory.label, ...(memory.former ?? [])]);
}

function rememberedEntries(names: HostNames, memory: LastPublication | undefined): KnownEntries {
  if (memory?.label !== names.label || !isAboutZone(memory, names.zone))
    return { instances: [], addresses: [] };
  return {
    instances: memory.instances.map((name) => Name.from(name)),
    addresses: memory.addresses,
  };
}
