// A host's state as the names that it claims on the link.
import { randomBytes } from 'node:crypto';
import type { Claim } from '../../dns/multicast/record-set.js';
import type { Name } from '../../dns/name.js';
import type { ResourceRecord } from '../../dns/message/record.js';
import type { TrackedDevice } from '../../inventory/diff.js';
import { isPlumbing, type Kind, KINDS } from '../../inventory/kinds.js';
import { unknownKinds } from '../../inventory/presence.js';
import type { HostState } from '../../inventory/state.js';
import { hostLabel, serviceName } from '../layout.js';
import {
  addressRecord,
  deviceAttributes,
  fitTxtValue,
  hinfo,
  listFact,
  pointer,
} from '../records.js';
import { type Attributes, txtRecord } from '../txt.js';
import {
  countKey,
  deviceInstance,
  hostInstance,
  LOCAL,
  SERVICE_TYPES,
  targetName,
} from './layout.js';

/**
 * RFC 6762 §10 gives PTR and TXT 75 minutes. Here they have SRV's TTL, so that a machine that loses
 * power soon goes.
 */
export const TTL = 120;
/** Keeps a host's records within one packet. */
const MAX_FACT = 64;

function claimOf(
  name: Name,
  records: readonly ResourceRecord[],
  shared: readonly ResourceRecord[],
): Claim {
  const withTtl = (record: ResourceRecord): ResourceRecord => ({ ...record, ttl: TTL });
  return { name, records: records.map(withTtl), shared: shared.map(withTtl) };
}

function instanceClaim(
  name: Name,
  target: Name,
  facts: readonly ResourceRecord[],
  subtype?: Name,
): Claim {
  const service = name.parent!;
  const srv = {
    name,
    type: 'SRV',
    class: 'IN',
    ttl: TTL,
    data: { priority: 0, weight: 0, port: 0, target },
  };
  const pointers = [pointer(service, name), pointer(SERVICE_TYPES, service)];
  return claimOf(name, [...facts, srv], subtype ? [...pointers, pointer(subtype, name)] : pointers);
}

interface Naming {
  readonly name: Name;
  readonly attempt: number;
}

/**
 * Keeps each thing's name for as long as it is there, and finds it another when that one is lost.
 */
export class HostClaims {
  #namings = new Map<string, Naming>();
  readonly #seenKinds = new Set<Kind>();
  /** Tells one host on two links from two hosts whose image gave them one name and id. */
  readonly #agent = randomBytes(6).toString('hex');

  /** `all` publishes hubs and system devices too. */
  constructor(private readonly all: boolean) {}

  markLost(names: readonly Name[]): void {
    for (const [id, { name, attempt }] of this.#namings) {
      if (names.some((lost) => lost.equals(name)))
        this.#namings.set(id, { name, attempt: attempt + 1 });
    }
  }

  #assignNames(makers: ReadonlyMap<string, (attempt: number) => Name>): void {
    const before = this.#namings;
    const keepsName = (id: string): boolean => {
      const old = before.get(id);
      return old !== undefined && makers.get(id)!(old.attempt).equals(old.name);
    };
    const ids = [...makers.keys()];
    const taken = new Set<string>();
    this.#namings = new Map();
    for (const id of [...ids.filter(keepsName), ...ids.filter((one) => !keepsName(one))]) {
      const make = makers.get(id)!;
      let attempt = before.get(id)?.attempt ?? 1;
      while (taken.has(make(attempt).key)) attempt += 1;
      const name = make(attempt);
      taken.add(name.key);
      this.#namings.set(id, { name, attempt });
    }
  }

  #counts(state: HostState, devices: readonly TrackedDevice[]): Attributes {
    const unknown = unknownKinds(state);
    const counts: Record<string, string> = {};
    for (const kind of KINDS.filter((one) => this.all || !isPlumbing(one))) {
      const count = devices.filter((device) => device.kind === kind && !device.unknown).length;
      if (count > 0) this.#seenKinds.add(kind);
      if (count === 0 && unknown.has(kind)) counts[countKey(kind)] = 'unknown';
      else if (this.#seenKinds.has(kind) || state.check?.required.includes(kind))
        counts[countKey(kind)] = String(count);
    }
    return counts;
  }

  /** Gives the claims for a link, from the addresses that the host has on it. */
  of(state: HostState): (addresses: readonly string[]) => Claim[] {
    const { host, check } = state;
    const devices = state.devices.filter(({ kind }) => this.all || !isPlumbing(kind));
    const makers = new Map<string, (attempt: number) => Name>();
    makers.set('target', (attempt) => targetName(host, attempt));
    makers.set('host', (attempt) => hostInstance(host, attempt));
    for (const { id, name } of devices)
      makers.set(`device ${id}`, (attempt) => deviceInstance(host, name, attempt));
    this.#assignNames(makers);
    const nameOf = (id: string): Name => this.#namings.get(id)!.name;
    const target = nameOf('target');

    const summary = {
      txtvers: '1',
      host: hostLabel(host.name),
      check: check?.verdict ?? 'none',
      missing: listFact(check?.missing ?? []),
      devices: String(devices.length),
      model: fitTxtValue(host.model, MAX_FACT),
      cpu: fitTxtValue(host.cpu, MAX_FACT),
      os: fitTxtValue(host.os, MAX_FACT),
      agent: this.#agent,
    };
    const hostFacts = [
      txtRecord(nameOf('host'), { ...summary, ...this.#counts(state, devices) }),
      hinfo(nameOf('host'), summary.cpu, summary.os),
    ];
    const instances = devices.map((device) => {
      const name = nameOf(`device ${device.id}`);
      const attributes = deviceAttributes(device);
      const facts = [
        txtRecord(name, attributes),
        hinfo(name, attributes.name, attributes.driver ?? 'none'),
      ];
      return instanceClaim(name, target, facts, serviceName(LOCAL, device.kind));
    });
    const hostClaim = instanceClaim(nameOf('host'), target, hostFacts);
    return (addresses) => {
      const addressRecords = addresses.map((address) => addressRecord(target, address));
      return [claimOf(target, addressRecords, []), hostClaim, ...instances];
    };
  }
}
