import type { CheckResult, RequirementResult } from '../inventory/check/result.js';
import { plural } from '../support/text.js';

function isShort({ verdict, cause }: RequirementResult): boolean {
  return verdict === 'fail' && cause !== 'surplus' && cause !== 'forbidden';
}

function asUnstable(row: RequirementResult, dropOuts: number): RequirementResult {
  const now = isShort(row) ? ', and is not working now' : '';
  const reason = `It dropped out ${plural(dropOuts, 'time')}${now}. Reseat its cable at both ends, or replace the cable.`;
  return { ...row, verdict: 'fail', cause: 'unstable', dropOuts, reason };
}

/**
 * Counts, for each row, how often a working part that it needed went away. A part that comes late
 * is no drop-out, and neither is a spare one that leaves.
 */
export class DropOuts {
  readonly #found: number[];
  readonly #counts: number[];

  /** `isExcused` is asked at each drop-out, which does not count if it says so. */
  constructor(
    first: CheckResult,
    private readonly isExcused: () => boolean = () => false,
  ) {
    this.#found = first.requirements.map(({ found }) => found);
    this.#counts = first.requirements.map(() => 0);
  }

  get total(): number {
    return this.#counts.reduce((sum, count) => sum + count, 0);
  }

  observe({ requirements }: CheckResult): void {
    requirements.forEach((row, index) => {
      // A failed probe does not say that anything has gone.
      if (row.verdict === 'unknown') return;
      if (isShort(row) && row.found < (this.#found[index] ?? 0)) this.#count(index);
      this.#found[index] = row.found;
    });
  }

  /**
   * An event that names a part says that it went, even where a doubt leaves its row unknown and not
   * failed.
   */
  observeRemoval(before: CheckResult, after: CheckResult): void {
    after.requirements.forEach((row, index) => {
      if (row.verdict !== 'unknown' || before.requirements[index]?.verdict !== 'pass') return;
      this.#count(index);
      this.#found[index] = row.found;
    });
  }

  #count(index: number): void {
    if (!this.isExcused()) this.#counts[index] = (this.#counts[index] ?? 0) + 1;
  }

  /** Fails the rows that have had a drop-out, whatever they look like now. */
  applyTo(result: CheckResult): CheckResult {
    if (this.total === 0) return result;
    const requirements = result.requirements.map((row, index) => {
      const count = this.#counts[index];
      return count ? asUnstable(row, count) : row;
    });
    return { ...result, verdict: 'fail', requirements };
  }
}
