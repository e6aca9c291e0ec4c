import { isReferral } from '../../dns/message/message.js';
import type { Name } from '../../dns/name.js';
import { ofType, type ResourceRecord } from '../../dns/message/record.js';
import type { Resolver } from '../../dns/client/resolver.js';
import { messageOf } from '../../support/text.js';
import { mapBounded } from '../concurrency.js';
import { browseName, hostListName, plainName, serviceName } from '../layout.js';
import { type Attributes, attributesOf } from '../txt.js';
import type { Problem } from './results.js';

const AT_ONCE = 64;
/** A zone that is down would otherwise cost a time-out for every name in it. */
const MAX_FAILURES_IN_A_ROW = 200;
const MAX_PAGES = 200_000;

class Bogus extends Error {}

/** Reads for one discovery, and keeps account of what it could not read. */
export class ZoneReader {
  readonly problems: Problem[] = [];
  readonly #noted = new Set<string>();
  #failuresInARow = 0;

  /** With `validated`, only secure answers are taken. */
  constructor(
    readonly resolver: Resolver,
    private readonly validated: boolean,
    readonly signal?: AbortSignal,
  ) {}

  /** The whole answer section. It throws if the answer cannot be relied on. */
  async answer(
    name: Name,
    type: string,
  ): Promise<{ exists: boolean; answers: readonly ResourceRecord[] }> {
    const { rcode, answers, security, reason, server, message } = await this.resolver.query(
      name,
      type,
      {
        signal: this.signal,
        cache: false,
      },
    );
    if (security === 'bogus') throw new Bogus(`Bogus: ${reason}`);
    if (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN')
      throw new Error(`${server} answered ${rcode} for ${plainName(name)}.`);
    if (isReferral(message))
      throw new Error(`${server} only refers to other servers for ${plainName(name)}.`);
    if (
      answers.length === 0 &&
      !message.flags.aa &&
      !message.flags.ra &&
      !message.authorities.some((record) => record.type === 'SOA')
    )
      throw new Error(`${server} neither has ${plainName(name)} nor looks it up.`);
    if (this.validated && security !== 'secure')
      throw new Error(`It is ${security}, not secure. ${reason}`);
    this.#failuresInARow = 0;
    return { exists: rcode !== 'NXDOMAIN', answers };
  }

  /** Undefined if the name does not exist. */
  async lookUp(name: Name, type: string): Promise<ResourceRecord[] | undefined> {
    const { exists, answers } = await this.answer(name, type);
    return exists ? answers.filter((record) => record.type === type) : undefined;
  }

  async read(name: Name, type: string): Promise<ResourceRecord[]> {
    return (await this.lookUp(name, type)) ?? [];
  }

  /** The first TXT record at a name that has the key. */
  async txtWith(name: Name, key: string): Promise<Attributes | undefined> {
    return ofType(await this.read(name, 'TXT'), 'TXT')
      .map(attributesOf)
      .find((attributes) => key in attributes);
  }

  async targets(name: Name): Promise<Name[]> {
    return ofType(await this.read(name, 'PTR'), 'PTR').map(({ data }) => data.target);
  }

  note(name: Name, error: unknown): void {
    this.signal?.throwIfAborted();
    const problem = {
      name: plainName(name),
      reason: messageOf(error),
      bogus: error instanceof Bogus,
    };
    const key = `${problem.name} ${problem.reason}`;
    if (!this.#noted.has(key)) this.problems.push(problem);
    this.#noted.add(key);
  }

  /** Whether a problem was noted at or below a name. */
  hasProblemWithin(domain: string): boolean {
    return this.problems.some(({ name }) =>
      `.${name}`.toLowerCase().endsWith(`.${domain.toLowerCase()}`),
    );
  }

  /** Does `work` for each name. A failure costs that name alone, and is noted. */
  async each<T>(
    names: readonly Name[],
    work: (name: Name) => Promise<readonly T[]>,
    atOnce = AT_ONCE,
  ): Promise<T[]> {
    const results = await mapBounded(names, atOnce, async (name) => {
      try {
        if (this.#failuresInARow >= MAX_FAILURES_IN_A_ROW)
          throw new Error('Not asked for, after so many failures.');
        return await work(name);
      } catch (error) {
        this.#failuresInARow++;
        this.note(name, error);
        return [];
      }
    });
    return results.flat();
  }

  /**
   * A domain and the browse domains that it leads to, at any depth. Those outside it are someone
   * else's.
   */
  async pages(root: Name): Promise<Name[]> {
    const seen = new Map([[root.key, root]]);
    for (let level = [root]; level.length > 0;) {
      const found = await this.each(level, (page) => this.targets(browseName(page)));
      level = found.filter(
        (page) => page.isWithin(root) && seen.size < seen.set(page.key, page).size,
      );
      if (seen.size > MAX_PAGES)
        throw new Error(`${plainName(root)} has more than ${MAX_PAGES} pages.`);
    }
    return [...seen.values()];
  }

  /** What a list holds on all pages. A page that is linked and does not exist has been lost. */
  listed(pages: readonly Name[], listOf: (page: Name) => Name, atOnce?: number): Promise<Name[]> {
    const read = async (page: Name): Promise<Name[]> => {
      const targets = await this.targets(listOf(page));
      if (targets.length > 0 || page === pages[0] || (await this.lookUp(page, 'PTR')))
        return targets;
      // Some servers deny a name that only has names below it.
      if (
        (await this.targets(serviceName(page))).length +
          (await this.targets(hostListName(page))).length +
          (await this.targets(browseName(page))).length >
        0
      )
        return [];
      throw new Error('This page is linked, but does not exist.');
    };
    return this.each(pages, read, atOnce);
  }
}
