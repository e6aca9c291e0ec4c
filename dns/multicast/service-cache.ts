// What a browser has heard of some services' instances, and what it must ask for next (RFC 6762
// §5.2 and §10).
import type { Question } from '../message/message.js';
import type { Name } from '../name.js';
import { isType, recordKey, type ResourceRecord } from '../message/record.js';
import type { Packet } from './packet.js';
import { between } from './timing.js';

export const MAX_INSTANCES = 10_000;
/** The longest that RFC 6762 §10 recommends. */
const MAX_TTL = 4500;
/** Time for another owner of the record to speak up (§10.1). */
const GOODBYE_MS = 1000;
/** The parts of its TTL at which a record is asked for again. */
const REFRESH_AT = [0.8, 0.85, 0.9, 0.95];
/**
 * The wait between questions for a record that an instance lacks must double until it is an hour
 * (§5.2).
 */
const RESOLVE_MS = { first: 500, most: 3_600_000 };
/** When an instance that is in doubt is asked for, and when it is given up (§10.4). */
const DOUBT_MS = { askAt: [1100, 2200, 3300], most: 5000 };

export interface ServiceInstance {
  readonly name: Name;
  /** The cache that holds it. The same name on another link may be another machine's (§14). */
  readonly cache: ServiceCache;
  readonly heardAt: number;
  readonly srv?: ResourceRecord<'SRV'>;
  readonly txt?: ResourceRecord<'TXT'>;
}

interface Held {
  readonly record: ResourceRecord;
  readonly expiresAt: number;
  refreshAt: number[];
}

interface Entry {
  readonly name: Name;
  /** By type: the PTR that lists the instance, its SRV and its TXT. */
  readonly held: Map<string, Held>;
  heardAt: number;
  /** Set while it is in doubt. */
  givenUpAt?: number;
  resolveAt: number;
  resolveWaitMs: number;
}

/** For one link. Times are in milliseconds, on any steady clock. */
export class ServiceCache {
  readonly #entries = new Map<string, Entry>();
  /** Counts every record that came, changed or went. */
  changes = 0;

  constructor(private readonly services: readonly Name[]) {}

  get isFull(): boolean {
    return this.#entries.size >= MAX_INSTANCES;
  }

  get instances(): ServiceInstance[] {
    return [...this.#entries.values()]
      .filter(({ held }) => held.has('PTR'))
      .map(({ name, held, heardAt }) => ({
        name,
        cache: this,
        heardAt,
        srv: held.get('SRV')?.record as ServiceInstance['srv'],
        txt: held.get('TXT')?.record as ServiceInstance['txt'],
      }));
  }

  #instanceOf(record: ResourceRecord): Name | undefined {
    let instance: Name | undefined;
    if (isType(record, 'PTR') && record.data.target.parent?.equals(record.name))
      instance = record.data.target;
    if (record.type === 'SRV' || record.type === 'TXT') instance = record.name;
    return this.services.some((service) => instance?.parent?.equals(service))
      ? instance
      : undefined;
  }

  /** The known answers in someone's query are not to be believed (§7.1). */
  hear({ isResponse, answers, additionals }: Packet, now: number): void {
    if (!isResponse) return;
    for (const record of [...answers, ...additionals]) {
      const name = this.#instanceOf(record);
      if (name) this.#keep(name, record, now);
    }
  }

  #keep(name: Name, record: ResourceRecord, now: number): void {
    let entry = this.#entries.get(name.key);
    const old = entry?.held.get(record.type);
    const isSame = old !== undefined && recordKey(old.record) === recordKey(record);
    if (record.ttl === 0) {
      if (!isSame) return;
      entry!.held.set(record.type, {
        ...old,
        expiresAt: Math.min(old.expiresAt, now + GOODBYE_MS),
        refreshAt: [],
      });
      return;
    }
    if (!entry) {
      if (this.isFull) return;
      entry = {
        name,
        held: new Map(),
        heardAt: now,
        resolveAt: now + RESOLVE_MS.first,
        resolveWaitMs: 2 * RESOLVE_MS.first,
      };
      this.#entries.set(name.key, entry);
    }
    entry.heardAt = now;
    entry.givenUpAt = undefined;
    const lifeMs = Math.min(record.ttl, MAX_TTL) * 1000;
    const refreshAt = REFRESH_AT.map((part) => now + lifeMs * (part + between(0, 0.02)));
    entry.held.set(record.type, { record, expiresAt: now + lifeMs, refreshAt });
    if (!isSame) this.changes += 1;
  }

  /** Asks for an instance again, and soon forgets it unless it answers. */
  doubt(name: Name, now: number): void {
    const entry = this.#entries.get(name.key);
    const srv = entry?.held.get('SRV');
    if (!entry || !srv || entry.givenUpAt !== undefined) return;
    entry.givenUpAt = now + DOUBT_MS.most;
    srv.refreshAt = DOUBT_MS.askAt.map((ms) => now + ms);
  }

  expire(now: number): void {
    for (const [key, { held, givenUpAt = Infinity }] of this.#entries) {
      for (const [type, { expiresAt }] of held) {
        if (Math.min(expiresAt, givenUpAt) > now) continue;
        held.delete(type);
        this.changes += 1;
      }
      if (held.size === 0) this.#entries.delete(key);
    }
  }

  /**
   * For records that are about to expire, and those that an instance lacks. Each is given once for
   * each try.
   */
  takeQuestions(now: number): Question[] {
    const questions = new Map<string, Question>();
    const ask = (name: Name, type: string): void =>
      void questions.set(name.key + type, { name, type, class: 'IN' });
    for (const entry of this.#entries.values()) {
      if (!entry.held.has('PTR')) continue;
      for (const held of entry.held.values()) {
        if ((held.refreshAt[0] ?? Infinity) > now) continue;
        held.refreshAt = held.refreshAt.filter((at) => at > now);
        ask(held.record.name, held.record.type);
      }
      const lacking = ['SRV', 'TXT'].filter((type) => !entry.held.has(type));
      if (lacking.length === 0) {
        entry.resolveAt = now + RESOLVE_MS.first;
        entry.resolveWaitMs = 2 * RESOLVE_MS.first;
      }
      if (entry.resolveAt > now) continue;
      for (const type of lacking) ask(entry.name, type);
      entry.resolveAt = now + entry.resolveWaitMs;
      entry.resolveWaitMs = Math.min(2 * entry.resolveWaitMs, RESOLVE_MS.most);
    }
    return [...questions.values()];
  }

  /** The service's PTR records that have more than half of their life left (§7.1). */
  knownAnswers(service: Name, now: number): ResourceRecord[] {
    return [...this.#entries.values()].flatMap(({ held }) => {
      const pointer = held.get('PTR');
      if (!pointer?.record.name.equals(service)) return [];
      const ttl = Math.floor((pointer.expiresAt - now) / 1000);
      return ttl > pointer.record.ttl / 2 ? [{ ...pointer.record, ttl }] : [];
    });
  }
}
