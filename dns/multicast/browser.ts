// Follows the instances of some services on every link (RFC 6762 §5.2, RFC 6763 §4).
import type { Question } from '../message/message.js';
import type { Name } from '../name.js';
import { type Link, Links, type LinkUser } from './links.js';
import { encodeQueries } from './packet.js';
import { ServiceCache, type ServiceInstance } from './service-cache.js';
import { between } from './timing.js';

const TICK_MS = 100;
const QUERY_WAIT_MS = { first: 1000, most: 3_600_000 };

interface Schedule {
  readonly cache: ServiceCache;
  queryAt: number;
  waitMs: number;
  pointersAskedAt: number;
}

export class Browser {
  /** By the link's name. A cache outlives its socket, so that a new address removes nothing. */
  readonly #caches = new Map<string, ServiceCache>();
  readonly #links = new Links((link) => this.#use(link));
  readonly #schedules = new Map<Link, Schedule>();
  #ticker: NodeJS.Timeout | undefined;

  constructor(private readonly services: readonly Name[]) {}

  /** An instance is given once for each link that it was heard on. */
  get instances(): ServiceInstance[] {
    return [...this.#caches.values()].flatMap((cache) => cache.instances);
  }

  /** Counts every record that came, changed or went. */
  get changes(): number {
    return [...this.#caches.values()].reduce((sum, cache) => sum + cache.changes, 0);
  }

  get isFull(): boolean {
    return [...this.#caches.values()].some((cache) => cache.isFull);
  }

  /** Why some link cannot be heard. */
  get problem(): string | undefined {
    return this.#links.problem;
  }

  async start(): Promise<void> {
    await this.#links.start();
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
  }

  #use(link: Link): LinkUser {
    const cache = this.#caches.get(link.name) ?? new ServiceCache(this.services);
    this.#caches.set(link.name, cache);
    this.#schedules.set(link, {
      cache,
      pointersAskedAt: -Infinity,
      queryAt: performance.now() + between(20, 120),
      waitMs: QUERY_WAIT_MS.first,
    });
    return {
      receive: (packet) => cache.hear(packet, performance.now()),
      close: () => void this.#schedules.delete(link),
    };
  }

  #pointerQueries(cache: ServiceCache, now: number): Buffer[] {
    const questions: Question[] = this.services.map((name) => ({ name, type: 'PTR', class: 'IN' }));
    const known = this.services.flatMap((service) => cache.knownAnswers(service, now));
    return encodeQueries([{ questions }, ...known.map((record) => ({ answers: [record] }))]);
  }

  #tick(): void {
    const now = performance.now();
    for (const cache of this.#caches.values()) cache.expire(now);
    for (const [link, schedule] of this.#schedules) this.#ask(link, schedule, now);
  }

  #ask(link: Link, schedule: Schedule, now: number): void {
    const questions = schedule.cache.takeQuestions(now);
    const singles = questions.filter(({ type }) => type !== 'PTR');
    const queries = encodeQueries(singles.map((question) => ({ questions: [question] })));
    for (const wire of queries) link.send(wire);
    // One query refreshes every pointer that is past half of its life.
    const refresh =
      singles.length < questions.length && now - schedule.pointersAskedAt >= QUERY_WAIT_MS.first;
    const isDue = schedule.queryAt <= now;
    if (!isDue && !refresh) return;
    for (const wire of this.#pointerQueries(schedule.cache, now)) link.send(wire);
    schedule.pointersAskedAt = now;
    if (!isDue) return;
    schedule.queryAt = now + schedule.waitMs;
    schedule.waitMs = Math.min(2 * schedule.waitMs, QUERY_WAIT_MS.most);
  }

  async stop(): Promise<void> {
    clearInterval(this.#ticker);
    await this.#links.stop();
  }
}
