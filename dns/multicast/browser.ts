// Follows the instances of some services on every link (RFC 6762 §5.2, RFC 6763 §4).
import type { Question } from '../message/message.js';
import type { Name } from '../name.js';
import { type Link, Links, type LinkUser } from './links.js';
import { encodeQueries } from './packet.js';
import { ServiceCache } from './service-cache.js';
import { between } from './timing.js';

const TICK_MS = 100;
const QUERY_WAIT_MS = { first: 1000, most: 3_600_000 };

export class Browser {
  readonly cache: ServiceCache;
  readonly #links = new Links((link) => this.#use(link));
  readonly #schedules = new Map<Link, { queryAt: number; waitMs: number }>();
  #ticker: NodeJS.Timeout | undefined;
  #pointersAskedAt = -Infinity;

  constructor(private readonly services: readonly Name[]) {
    this.cache = new ServiceCache(services);
  }

  /** Why nothing can be heard, if nothing can. */
  get problem(): string | undefined {
    return this.#links.problem;
  }

  async start(): Promise<void> {
    await this.#links.start();
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
  }

  #use(link: Link): LinkUser {
    this.#schedules.set(link, {
      queryAt: performance.now() + between(20, 120),
      waitMs: QUERY_WAIT_MS.first,
    });
    return {
      receive: (packet) => this.cache.hear(packet, performance.now()),
      close: () => void this.#schedules.delete(link),
    };
  }

  #pointerQueries(now: number): Buffer[] {
    const questions: Question[] = this.services.map((name) => ({ name, type: 'PTR', class: 'IN' }));
    const known = this.services.flatMap((service) => this.cache.knownAnswers(service, now));
    return encodeQueries([{ questions }, ...known.map((record) => ({ answers: [record] }))]);
  }

  #tick(): void {
    const now = performance.now();
    this.cache.expire(now);
    const questions = this.cache.takeQuestions(now);
    const singles = questions.filter(({ type }) => type !== 'PTR');
    const queries = encodeQueries(singles.map((question) => ({ questions: [question] })));
    // One query refreshes every pointer that is past half of its life.
    const refresh =
      singles.length < questions.length && now - this.#pointersAskedAt >= QUERY_WAIT_MS.first;
    let pointerQueries: Buffer[] | undefined;
    for (const [link, schedule] of this.#schedules) {
      for (const wire of queries) link.send(wire);
      const isDue = schedule.queryAt <= now;
      if (!isDue && !refresh) continue;
      pointerQueries ??= this.#pointerQueries(now);
      for (const wire of pointerQueries) link.send(wire);
      this.#pointersAskedAt = now;
      if (!isDue) continue;
      schedule.queryAt = now + schedule.waitMs;
      schedule.waitMs = Math.min(2 * schedule.waitMs, QUERY_WAIT_MS.most);
    }
  }

  async stop(): Promise<void> {
    clearInterval(this.#ticker);
    await this.#links.stop();
  }
}
