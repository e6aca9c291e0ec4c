import type { Measurements, TestRecord, Verdict } from '../../inventory/check/result.js';

/** A requirement or a step, as every report lists it. */
export interface ReportRow {
  readonly name: string;
  readonly verdict: Verdict;
  readonly reason: string;
  readonly cause?: string;
  /** Only where the row does not pass. */
  readonly hint?: string;
  readonly found?: number;
  readonly expected?: string;
  readonly ms?: number;
  readonly measurements?: string;
}

function measurementsText(measurements: Measurements): string {
  return Object.entries(measurements)
    .map(([name, value]) => `${name}=${value}`)
    .join(', ');
}

export function reportRows({ requirements, steps = [] }: TestRecord): ReportRow[] {
  const stepRows = steps.map((step) => ({
    ...step,
    measurements: measurementsText(step.measurements),
  }));
  return [...requirements, ...stepRows].map((row) => ({
    ...row,
    hint: row.verdict === 'pass' ? undefined : row.hint,
  }));
}
