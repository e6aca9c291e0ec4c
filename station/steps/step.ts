import type { Outcome } from '../../device-tests/device-test.js';
import { cutToLimit, type StepResult } from '../../inventory/check/result.js';
import type { Requirement } from '../../inventory/manifest/model.js';
import { printable } from '../../support/text.js';
import type { Panel } from '../panel.js';

export interface StepContext {
  readonly panel: Panel;
  readonly signal: AbortSignal;
  /** Shows a line of progress, or what the operator is to do. */
  readonly instruct: (text: string) => void;
}

export interface PlannedStep extends Pick<StepResult, 'name' | 'hint' | 'deviceId'> {
  /** The same in each plan of a run. */
  readonly key: string;
  /** Of a device's test. */
  readonly row?: Requirement;
  readonly isQuestion?: boolean;
  /** Before a test's plug is fitted: passes if the device does not behave as if it had one. */
  readonly runUnplugged?: (context: StepContext) => Promise<Outcome>;
  run(context: StepContext): Promise<Outcome>;
}

const clean = (text: string): string => cutToLimit(printable(text).trim());

export function stepResult(
  { name, hint, deviceId }: Pick<PlannedStep, 'name' | 'hint' | 'deviceId'>,
  outcome: Outcome,
  ms: number,
): StepResult {
  const measurements = Object.entries(outcome.measurements ?? {})
    .filter(
      ([, value]) =>
        typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value),
    )
    .map(([key, value]) => [key, typeof value === 'string' ? clean(value) : value]);
  return {
    name: clean(name),
    verdict: outcome.verdict,
    reason: clean(outcome.reason),
    ms: Math.round(ms),
    measurements: Object.fromEntries(measurements),
    ...(outcome.cause && { cause: outcome.cause }),
    ...(hint && { hint }),
    ...(deviceId && { deviceId }),
  };
}
