// When a responder's records go out on one link, and when they need not (RFC 6762 §6 and §7).
import { encodeMessage, makeMessage, PLAIN_UDP_PAYLOAD } from '../message/message.js';
import type { ResourceRecord } from '../message/record.js';
import { type Link, PORT, type Source } from './links.js';
import { encodeResponses, type Packet, type Sections, withCacheFlush } from './packet.js';
import { type OwnRecord, RecordSet } from './record-set.js';
import { Alarm, between } from './timing.js';

/** No record is multicast more often, except to defend a name against a probe (§6). */
const REPEAT_MS = 1000;
const DEFENCE_MS = 250;
const LEGACY_TTL = 10;
const LEGACY_REPLIES_PER_SECOND = 50;
/** The reply repeats them all. */
const MAX_LEGACY_QUESTIONS = 8;

interface Owed {
  readonly dueAt: number;
  /**
   * Set while it is owed to one asker alone, whose truncated query may yet say that it knows it.
   */
  readonly onlyTo?: string;
}

function onWire({ record, isUnique }: OwnRecord): ResourceRecord {
  return isUnique ? withCacheFlush(record) : record;
}

export class Answerer {
  #records = new RecordSet([]);
  readonly #owed = new Map<string, Owed>();
  readonly #sentAt = new Map<string, number>();
  readonly #alarm = new Alarm(() => this.#sendDue());
  #legacy = { since: -Infinity, replies: 0 };

  constructor(private readonly link: Link) {}

  get records(): RecordSet {
    return this.#records;
  }

  set records(records: RecordSet) {
    this.#records = records;
    for (const key of this.#sentAt.keys()) if (!records.get(key)) this.#sentAt.delete(key);
    for (const key of this.#owed.keys()) if (!records.get(key)) this.#owed.delete(key);
  }

  announce(records: readonly ResourceRecord[]): void {
    const now = performance.now();
    for (const own of records.flatMap((record) => this.#records.find(record) ?? []))
      this.#owe(own, now, REPEAT_MS);
  }

  /**
   * §10.1. Without the cache-flush bit, which would take away the records of a name's next owner
   * too.
   */
  sayGoodbye(records: readonly ResourceRecord[]): void {
    const parts = records.map((record) => ({ answers: [{ ...record, ttl: 0 }] }));
    for (const wire of encodeResponses(parts)) this.link.send(wire);
  }

  hearQuery(query: Packet, source: Source): void {
    const asked = new Set(query.questions.flatMap((question) => this.#records.answersTo(question)));
    if (source.port !== PORT) {
      this.#answerLegacy(query, [...asked], source);
      return;
    }
    for (const known of query.answers) {
      const own = this.#records.find(known);
      if (!own || known.ttl < own.record.ttl / 2) continue;
      asked.delete(own);
      if (this.#owed.get(own.key)?.onlyTo === source.address) this.#owed.delete(own.key);
    }
    const now = performance.now();
    const isOursAlone =
      query.questions.length === 1 && [...asked].every(({ isUnique }) => isUnique);
    let dueAt = now;
    if (query.isTruncated) dueAt += between(400, 500);
    else if (!isOursAlone) dueAt += between(20, 120);
    if (query.isTruncated && query.questions.length === 0) this.#postpone(source.address, dueAt);
    // Programs on one machine share an address, so only a query that says more follows can be taken
    // back (§7.2, §15.2).
    const onlyTo = query.isTruncated ? source.address : undefined;
    // One packet may hold both probes and ordinary questions (§6.3).
    const probed = new Set(query.authorities.map(({ name }) => name.key));
    // §5.4 prefers unicast where it is asked for, but that reaches only one of the programs that
    // share a port (§15.1).
    for (const own of asked) {
      if (own.isUnique && probed.has(own.record.name.key)) this.#owe(own, now, DEFENCE_MS);
      else this.#owe(own, dueAt, REPEAT_MS, onlyTo);
    }
  }

  /**
   * The wait for an asker's known answers starts again with each packet that says more follow
   * (§7.2).
   */
  #postpone(asker: string, until: number): void {
    for (const [key, { dueAt, onlyTo }] of this.#owed) {
      if (onlyTo === asker) this.#owed.set(key, { dueAt: Math.max(dueAt, until), onlyTo });
    }
  }

  /**
   * Another responder may give one of our shared answers for us (§7.4), or take it out of caches
   * (§6.6).
   */
  hearResponse({ answers }: Packet): void {
    for (const theirs of answers) {
      const own = this.#records.find(theirs);
      if (!own) continue;
      if (theirs.ttl < own.record.ttl / 2)
        this.#owe(own, performance.now() + between(20, 120), REPEAT_MS);
      else if (theirs.ttl >= own.record.ttl && !own.isUnique) this.#owed.delete(own.key);
    }
  }

  #owe({ key }: OwnRecord, wantedAt: number, gapMs: number, asker?: string): void {
    const earlier = this.#owed.get(key);
    const allowedAt = Math.max(wantedAt, (this.#sentAt.get(key) ?? -Infinity) + gapMs);
    const dueAt = Math.min(allowedAt, earlier?.dueAt ?? Infinity);
    this.#owed.set(key, {
      dueAt,
      onlyTo: !earlier || earlier.onlyTo === asker ? asker : undefined,
    });
    this.#alarm.ringBy(dueAt);
  }

  #sendDue(): void {
    const now = performance.now();
    const take = (own: OwnRecord): ResourceRecord => {
      this.#owed.delete(own.key);
      this.#sentAt.set(own.key, now);
      return onWire(own);
    };
    const answered: { own: OwnRecord; answers: ResourceRecord[] }[] = [];
    for (const [key, { dueAt }] of this.#owed) {
      if (dueAt > now) continue;
      const own = this.#records.get(key)!;
      // Part of a unique RRset would flush the rest from caches (§10.2).
      const rrset = own.isUnique ? this.#records.at(own.record.name, own.record.type) : [own];
      answered.push({ own, answers: rrset.map(take) });
    }
    const isRested = ({ key }: OwnRecord): boolean =>
      now - (this.#sentAt.get(key) ?? -Infinity) >= REPEAT_MS;
    const parts = answered.map(({ own, answers }): Sections => {
      const additionals = this.#records.additionalsFor(own).filter(isRested).map(take);
      return { answers, additionals };
    });
    for (const wire of encodeResponses(parts)) this.link.send(wire);
    for (const { dueAt } of this.#owed.values()) this.#alarm.ringBy(dueAt);
  }

  /** A plain resolver, such as dig, gets a plain reply (§6.7). */
  #answerLegacy({ id, questions }: Packet, asked: readonly OwnRecord[], source: Source): void {
    if (asked.length === 0 || questions.length > MAX_LEGACY_QUESTIONS) return;
    const now = performance.now();
    if (now - this.#legacy.since >= 1000) this.#legacy = { since: now, replies: 0 };
    this.#legacy.replies += 1;
    if (this.#legacy.replies > LEGACY_REPLIES_PER_SECOND) return;
    const reply = (answers: readonly ResourceRecord[], tc: boolean): Buffer =>
      encodeMessage(makeMessage({ id, flags: { qr: true, aa: true, tc }, questions, answers }));
    const answers: ResourceRecord[] = [];
    for (const { record } of asked) {
      const answer = { ...record, ttl: Math.min(record.ttl, LEGACY_TTL) };
      if (answers.length > 0 && reply([...answers, answer], false).length > PLAIN_UDP_PAYLOAD)
        break;
      answers.push(answer);
    }
    this.link.send(reply(answers, answers.length < asked.length), source);
  }

  close(): void {
    this.#alarm.cancel();
  }
}
