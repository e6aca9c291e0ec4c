import { messageOf } from '../../support/text.js';

export interface Finding {
  readonly name: string;
  readonly status: 'ok' | 'warn' | 'fail' | 'skipped';
  /** What was found; for anything but `ok`, also what to do. */
  readonly detail: string;
}

export type Outcome = string | Pick<Finding, 'status' | 'detail'>;

export const warn = (detail: string): Outcome => ({ status: 'warn', detail });

/** Runs one test. A string is a pass, and what it throws is a failure. */
export type Examine = (name: string, test: () => Outcome | Promise<Outcome>) => Promise<boolean>;

export function examiner(report: (finding: Finding) => void): Examine {
  return async (name, test) => {
    const outcome = await Promise.resolve()
      .then(test)
      .catch((error: unknown) => ({ status: 'fail' as const, detail: messageOf(error) }));
    const finding =
      typeof outcome === 'string' ? { status: 'ok' as const, detail: outcome } : outcome;
    report({ name, ...finding });
    return finding.status !== 'fail';
  };
}

/** `ahead` is by how many seconds the other clock leads this machine's. */
export function judgeClock(ahead: number, other: string): Outcome {
  if (Math.abs(ahead) <= 60)
    return `It agrees with ${other} to within ${Math.max(1, Math.abs(Math.round(ahead)))} s.`;
  return warn(
    `The clock of ${other} is ${Math.abs(Math.round(ahead))} s ${ahead < 0 ? 'behind' : 'ahead of'} this machine's. Signatures fail past 300 s. Set both from the same time source.`,
  );
}
