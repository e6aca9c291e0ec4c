// Finds devices on the local link.
import { setTimeout as sleep } from 'node:timers/promises';
import { Browser } from '../../dns/multicast/browser.js';
import { MAX_INSTANCES } from '../../dns/multicast/service-cache.js';
import { checkQuestion, type Question } from '../discover/question.js';
import type { Discovery, Problem } from '../discover/results.js';
import { doubtfulInstances } from './heard-hosts.js';
import { DEVICES, HOSTS, LOCAL } from './layout.js';
import { problemAt, survey } from './survey.js';

/**
 * Nothing says that all have answered. The least covers a second query and the slowest lawful
 * answer to it.
 */
const LISTEN_MS = { least: 2500, most: 8000 };
const QUIET_MS = 500;
const LOOK_MS = 100;
/** A host's count and its devices disagree for a moment at each hot-plug. */
const LASTING_MS = 4000;

function keyOf({ name, reason }: Problem): string {
  return `${name} ${reason}`;
}

/** One question, put to the link for as long as this is open. */
export class LinkDiscovery {
  readonly #browser = new Browser([HOSTS, DEVICES]);
  readonly #question: Question;
  #changesSeen = 0;
  /** When each present problem is to be reported; never, once it has been. */
  #reportAt = new Map<string, number>();

  constructor(given: Question) {
    this.#question = checkQuestion(given);
  }

  #result(): Discovery {
    const { instances, isFull, problem } = this.#browser;
    const reasons = [
      problem,
      isFull ? `The link has ${MAX_INSTANCES} instances or more.` : undefined,
    ];
    const problems = reasons.flatMap((reason) => (reason ? [problemAt(LOCAL, reason)] : []));
    return survey(instances, this.#question, problems);
  }

  /** Whether anything has changed. If so, what no longer adds up is asked for again. */
  #takeChange(): boolean {
    const seen = this.#changesSeen;
    this.#changesSeen = this.#browser.changes;
    if (seen === this.#changesSeen) return false;
    for (const { cache, name } of doubtfulInstances(this.#browser.instances))
      cache.doubt(name, performance.now());
    return true;
  }

  /** Starts to listen, and resolves once the answers add up and no more come, or time is up. */
  async first(): Promise<Discovery> {
    const { signal } = this.#question;
    await this.#browser.start();
    const start = performance.now();
    await sleep(LISTEN_MS.least - QUIET_MS, undefined, { signal });
    this.#takeChange();
    for (;;) {
      await sleep(QUIET_MS, undefined, { signal });
      const isQuiet = !this.#takeChange();
      const result = this.#result();
      const isDone =
        (isQuiet && result.problems.length === 0) || performance.now() - start >= LISTEN_MS.most;
      if (!isDone) continue;
      this.#reportAt = new Map(result.problems.map((problem) => [keyOf(problem), Infinity]));
      return result;
    }
  }

  /** Resolves after the next change on the link. Each problem is given once, when it has lasted. */
  async next(signal: AbortSignal): Promise<Discovery> {
    const linkProblem = this.#browser.problem;
    const firstReportAt = Math.min(...this.#reportAt.values());
    do await sleep(LOOK_MS, undefined, { signal });
    while (
      !this.#takeChange() &&
      this.#browser.problem === linkProblem &&
      performance.now() < firstReportAt
    );
    // A host speaks on each link at a slightly different moment, and is two hosts in between.
    await sleep(QUIET_MS, undefined, { signal });
    const result = this.#result();
    const now = performance.now();
    const keys = result.problems.map(keyOf);
    this.#reportAt = new Map(keys.map((key) => [key, this.#reportAt.get(key) ?? now + LASTING_MS]));
    const problems = result.problems.filter(
      (problem) => this.#reportAt.get(keyOf(problem))! <= now,
    );
    for (const problem of problems) this.#reportAt.set(keyOf(problem), Infinity);
    return { ...result, problems };
  }

  close(): Promise<void> {
    return this.#browser.stop();
  }
}

export async function discoverOnLink(question: Question): Promise<Discovery> {
  const discovery = new LinkDiscovery(question);
  try {
    return await discovery.first();
  } finally {
    await discovery.close();
  }
}
