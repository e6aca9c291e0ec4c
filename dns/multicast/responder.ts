// Wins names on one link, announces them, defends them and gives them up (RFC 6762 §8 to §10).
import type { Name } from '../name.js';
import { encodeRdata, recordKey, type ResourceRecord } from '../message/record.js';
import { TYPES } from '../message/type-codes.js';
import { Answerer } from './answerer.js';
import { type Link, type LinkUser, PORT, type Source } from './links.js';
import { encodeQueries, type Packet, type Sections } from './packet.js';
import { type Claim, RecordSet } from './record-set.js';
import { Alarm, between } from './timing.js';

const PROBES = 3;
const PROBE_MS = 250;
const ANNOUNCEMENTS = 2;
const ANNOUNCE_MS = 1000;
const LOST_TIE_MS = 1000;
/**
 * After this many conflicts in the window, each new probe waits (§8.1), until a whole window passes
 * without one.
 */
const CONFLICT_LIMIT = { count: 15, windowMs: 10_000, waitMs: 5000 };

interface Progress {
  readonly claim: Claim;
  isWon: boolean;
  /** Probes until the name is won, and then announcements. */
  sent: number;
  dueAt: number;
}

function recordsOf({ records, shared }: Claim): ResourceRecord[] {
  return [...records, ...shared];
}

function isSameClaim(a: Claim, b: Claim): boolean {
  return recordsOf(a).map(recordKey).join() === recordsOf(b).map(recordKey).join();
}

/** Negative if `ours` loses to `theirs` when both are probed for at once (§8.2). */
function compareProposals(
  ours: readonly ResourceRecord[],
  theirs: readonly ResourceRecord[],
): number {
  const sortable = (record: ResourceRecord): string =>
    TYPES.code(record.type).toString(16).padStart(4, '0') + encodeRdata(record).toString('hex');
  // A space sorts before every hex digit, so that the shorter of two records, or lists, comes
  // first.
  const a = ours.map(sortable).sort().join(' ');
  const b = theirs.map(sortable).sort().join(' ');
  return Number(a > b) - Number(a < b);
}

export class Responder implements LinkUser {
  #claims = new Map<string, Progress>();
  readonly #answerer: Answerer;
  readonly #alarm = new Alarm(() => this.#advance());
  #conflictTimes: number[] = [];
  #limitedUntil = -Infinity;

  /**
   * `onLost` is told of names that someone else has. They are dropped, and it should claim others.
   * `isOwn` knows this machine's records from other links, which a reflector brings here (§14).
   */
  constructor(
    private readonly link: Link,
    private readonly onLost: (names: Name[]) => void,
    private readonly isOwn: (record: ResourceRecord) => boolean = () => false,
  ) {
    this.#answerer = new Answerer(link);
  }

  /**
   * Replaces all claims: a new name is probed for, a changed one announced, and one left out gets a
   * goodbye.
   */
  claim(claims: readonly Claim[]): void {
    const before = this.#claims;
    const probeAt = this.#firstProbeAt();
    const now = performance.now();
    this.#claims = new Map();
    for (const claim of claims) {
      const old = before.get(claim.name.key);
      const isWon = old?.isWon ?? false;
      const fresh = { claim, isWon, sent: 0, dueAt: isWon ? now : probeAt };
      this.#claims.set(claim.name.key, old && isSameClaim(old.claim, claim) ? old : fresh);
    }
    const given = this.#answerer.records.all;
    this.#publish();
    const { records } = this.#answerer;
    // A unique record that has a successor is flushed by it (§8.4).
    const gone = given.filter(({ key, record, isUnique }) =>
      isUnique ? records.at(record.name, record.type).length === 0 : !records.get(key),
    );
    this.#answerer.sayGoodbye(gone.map(({ record }) => record));
    this.#schedule();
  }

  receive(packet: Packet, source: Source): void {
    if (packet.isResponse) {
      this.#findConflicts([...packet.answers, ...packet.authorities, ...packet.additionals]);
      this.#answerer.hearResponse(packet);
      return;
    }
    if (source.port === PORT) this.#breakTies(packet.authorities);
    this.#answerer.hearQuery(packet, source);
  }

  #firstProbeAt(): number {
    const now = performance.now();
    const waitMs = now < this.#limitedUntil ? CONFLICT_LIMIT.waitMs : 0;
    return now + waitMs + between(0, PROBE_MS);
  }

  #countConflict(): void {
    const now = performance.now();
    const { count, windowMs } = CONFLICT_LIMIT;
    this.#conflictTimes = [...this.#conflictTimes, now].slice(-count);
    const isBurst = now - (this.#conflictTimes.at(-count) ?? -Infinity) < windowMs;
    if (isBurst || now < this.#limitedUntil) this.#limitedUntil = now + windowMs;
  }

  #publish(): void {
    const won = [...this.#claims.values()].filter(({ isWon }) => isWon);
    this.#answerer.records = new RecordSet(won.map(({ claim }) => claim));
  }

  #schedule(): void {
    for (const { dueAt } of this.#claims.values()) this.#alarm.ringBy(dueAt);
  }

  #advance(): void {
    const now = performance.now();
    const probes: Sections[] = [];
    const announced: ResourceRecord[] = [];
    for (const progress of this.#claims.values()) {
      if (progress.dueAt > now) continue;
      const { claim } = progress;
      if (!progress.isWon && progress.sent === PROBES) {
        progress.isWon = true;
        progress.sent = 0;
      }
      progress.sent += 1;
      if (progress.isWon) {
        announced.push(...recordsOf(claim));
        progress.dueAt = progress.sent < ANNOUNCEMENTS ? now + ANNOUNCE_MS : Infinity;
      } else {
        // §8.1 would ask for a unicast answer, but that may go to another program on this port
        // (§15.1).
        probes.push({
          questions: [{ name: claim.name, type: 'ANY', class: 'IN' }],
          authorities: claim.records,
        });
        progress.dueAt = now + PROBE_MS;
      }
    }
    for (const wire of encodeQueries(probes)) this.link.send(wire);
    if (announced.length > 0) {
      this.#publish();
      this.#answerer.announce(announced);
    }
    this.#schedule();
  }

  #breakTies(proposed: readonly ResourceRecord[]): void {
    for (const key of new Set(proposed.map(({ name }) => name.key))) {
      const progress = this.#claims.get(key);
      if (!progress || progress.isWon) continue;
      const theirs = proposed.filter(({ name }) => name.key === key);
      if (theirs.every(this.isOwn) || compareProposals(progress.claim.records, theirs) >= 0)
        continue;
      progress.sent = 0;
      progress.dueAt = Math.max(progress.dueAt, performance.now() + LOST_TIE_MS);
    }
  }

  /**
   * A conflict loses a name that is being probed for (§8.1), and sends one that was won back to
   * probing (§9).
   */
  #findConflicts(heard: readonly ResourceRecord[]): void {
    const contested = new Set<Progress>();
    for (const theirs of heard) {
      const progress = this.#claims.get(theirs.name.key);
      if (!progress || theirs.ttl === 0 || theirs.type === 'NSEC' || this.isOwn(theirs)) continue;
      const { records } = progress.claim;
      const counts = progress.isWon
        ? records.some(({ type }) => type === theirs.type)
        : progress.sent > 0;
      if (counts && !records.map(recordKey).includes(recordKey(theirs))) contested.add(progress);
    }
    if (contested.size === 0) return;
    this.#countConflict();
    const dueAt = this.#firstProbeAt();
    const lost: Name[] = [];
    for (const { claim, isWon } of contested) {
      if (isWon) this.#claims.set(claim.name.key, { claim, isWon: false, sent: 0, dueAt });
      else lost.push(claim.name);
    }
    for (const name of lost) this.#claims.delete(name.key);
    this.#publish();
    this.#schedule();
    if (lost.length > 0) this.onLost(lost);
  }

  /** Sends no goodbyes: claim nothing first, for those. */
  close(): void {
    this.#alarm.cancel();
    this.#answerer.close();
  }
}
