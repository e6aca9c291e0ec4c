// The record types that a publication can do without, when a server or its policy turns them down.
import { DnsError } from '../dns/errors.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { commit } from './commit.js';
import type { ZoneAccess } from './zone-access.js';

/** Each with what its loss means. */
export const OPTIONAL_TYPES = {
  HINFO: 'The same facts are in the TXT records.',
  A: "The host's name gets no IPv4 address from Rollcall. If it needs one, allow A in the zone's update policy.",
  AAAA: "The host's name gets no IPv6 address from Rollcall. If it needs one, allow AAAA in the zone's update policy.",
} as const;

/** How servers turn down a record type that they do not take. */
const TYPE_REFUSALS = ['NOTIMP', 'REFUSED', 'FORMERR', 'SERVFAIL', undefined];
/** A policy may have been put right by then. */
const TRY_AGAIN_MS = 3_600_000;

export function refusesType(error: unknown): error is DnsError {
  return (
    error instanceof DnsError &&
    error.code === 'REFUSED' &&
    !error.tsigError &&
    TYPE_REFUSALS.includes(error.rcode)
  );
}

function isOptional({ type }: ResourceRecord): boolean {
  return Object.hasOwn(OPTIONAL_TYPES, type);
}

/** Commits updates, without the optional types that the server refuses. It warns once of each. */
export class TolerantCommitter {
  readonly #refusedAt = new Map<string, number>();

  constructor(
    private readonly now: () => number,
    private readonly warn?: (message: string) => void,
  ) {}

  #isWorthTrying(step: ResourceRecord): boolean {
    const refusedAt = this.#refusedAt.get(step.type);
    return step.class !== 'IN' || refusedAt === undefined || this.now() - refusedAt > TRY_AGAIN_MS;
  }

  /** Resolves with what was applied. */
  async commit(
    access: ZoneAccess,
    prerequisites: readonly ResourceRecord[],
    operations: readonly ResourceRecord[],
    signal?: AbortSignal,
  ): Promise<readonly ResourceRecord[]> {
    const isTaken = async (steps: readonly ResourceRecord[]): Promise<boolean> => {
      try {
        if (steps.length > 0) await commit(access, prerequisites, steps, signal);
        return true;
      } catch (error) {
        if (steps.some(isOptional) && refusesType(error)) return false;
        throw error;
      }
    };
    const wanted = operations.filter((step) => this.#isWorthTrying(step));
    if (await isTaken(wanted)) return wanted;

    const applied = wanted.filter((step) => !isOptional(step));
    if (applied.length > 0) await commit(access, prerequisites, applied, signal);
    for (const [type, loss] of Object.entries(OPTIONAL_TYPES)) {
      const steps = wanted.filter((step) => step.type === type);
      if (await isTaken(steps)) {
        applied.push(...steps);
        continue;
      }
      const stuck = steps.some((step) => step.class !== 'IN')
        ? ' Those that are there could not be removed.'
        : '';
      if (!this.#refusedAt.has(type))
        this.warn?.(`${access.server} does not take ${type} records.${stuck} ${loss}`);
      this.#refusedAt.set(type, this.now());
    }
    return applied;
  }
}
