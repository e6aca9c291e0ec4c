import type { Message } from '../message/message.js';
import { ofType, type ResourceRecord } from '../message/record.js';

const MAX_SECONDS = 86_400;

/**
 * How long a reply may be kept. A denial needs an SOA, and takes the lesser of its TTL and minimum
 * (RFC 2308 §5).
 */
function lifetime({ rcode, flags, questions, answers, authorities }: Message): number {
  if (flags.tc || (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN')) return 0;
  const asked = questions[0]?.type;
  const positive =
    rcode === 'NOERROR' && answers.some(({ type }) => type === asked || asked === 'ANY');
  const denial = positive ? MAX_SECONDS : (ofType(authorities, 'SOA')[0]?.data.minimum ?? 0);
  // A TTL with its top bit set counts as zero (RFC 2181 §8).
  return [...answers, ...authorities].reduce(
    (least, { ttl }) => Math.min(least, ttl >= 2 ** 31 ? 0 : ttl),
    Math.min(denial, MAX_SECONDS),
  );
}

/**
 * Replies by question, for as long as their TTLs allow. When it is full, the one that was used
 * longest ago goes.
 */
export class ReplyCache<T extends { readonly message: Message }> {
  readonly #entries = new Map<string, { reply: T; stored: number; seconds: number }>();

  constructor(
    private readonly size: number,
    private readonly now: () => number,
  ) {}

  get(key: string): T | undefined {
    const entry = this.#entries.get(key);
    this.#entries.delete(key);
    const age = entry ? Math.floor((this.now() - entry.stored) / 1000) : -1;
    if (!entry || age < 0 || age >= entry.seconds) return undefined;
    this.#entries.set(key, entry);
    const { message } = entry.reply;
    const aged = (records: readonly ResourceRecord[]): ResourceRecord[] =>
      records.map((record) => ({ ...record, ttl: Math.max(0, record.ttl - age) }));
    return {
      ...entry.reply,
      message: {
        ...message,
        answers: aged(message.answers),
        authorities: aged(message.authorities),
        additionals: aged(message.additionals),
      },
    };
  }

  clear(): void {
    this.#entries.clear();
  }

  set(key: string, reply: T): void {
    const seconds = lifetime(reply.message);
    this.#entries.delete(key);
    if (seconds > 0) this.#entries.set(key, { reply, stored: this.now(), seconds });
    if (this.#entries.size > this.size) this.#entries.delete(this.#entries.keys().next().value!);
  }
}
