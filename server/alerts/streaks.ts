// A streak is one failure that the latest units of a line have all had, or the latest runs of one
// of its stations that all ended without a verdict.
import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import type { Db } from '../store/store.js';
import { serialKey } from '../units/keys.js';

export interface Failure {
  /** Of the row or step. */
  readonly name: string;
  readonly cause?: string;
  readonly reason: string;
}

export interface Streak extends Failure {
  readonly units: number;
}

interface StoredStreak extends Streak {
  /** The latest of the units that it counts. */
  readonly serials: readonly string[];
}

/** A station under one manifest, and how many of its runs in a row were unknown. */
type UnknownStreak = readonly [station: string, runs: number];

const SERIALS_KEPT = 20;
/** For each line. Nothing ends the streak of a check or a manifest that is no longer used. */
const STREAKS_KEPT = 200;

function keyOf({ name, cause }: Failure): string {
  return JSON.stringify([name, cause]);
}

/** Each row and step that failed, once. */
export function failuresOf({ requirements, steps = [] }: TestRecord): Failure[] {
  const failed = [...requirements, ...steps].filter(({ verdict }) => verdict === 'fail');
  const failures = failed.map(({ name, cause, reason }) => ({ name, cause, reason }));
  return [...new Map(failures.map((failure) => [keyOf(failure), failure])).values()];
}

function failureStreaksAfter(
  before: readonly StoredStreak[],
  record: TestRecord,
): { after: StoredStreak[]; longer: Streak[] } {
  const byKey = new Map(before.map((streak) => [keyOf(streak), streak]));
  const serial = serialKey(serialOf(record) ?? '');

  // A check that this run did not try, or could not judge, neither ends a streak nor adds to it.
  const results = [...record.requirements, ...(record.steps ?? [])];
  const judged = new Set(results.map(({ name }) => name));
  for (const { name, verdict } of results) if (verdict === 'unknown') judged.delete(name);
  const after = new Map([...byKey].filter(([, { name }]) => !judged.has(name)));
  const longer: Streak[] = [];
  for (const failure of failuresOf(record)) {
    const streak = byKey.get(keyOf(failure));
    // One bad unit that is tested again and again says nothing about its line.
    if (serial && streak?.serials.includes(serial)) {
      after.set(keyOf(failure), streak);
      continue;
    }
    const units = (streak?.units ?? 0) + 1;
    const serials = [...(streak?.serials ?? []), ...(serial ? [serial] : [])].slice(-SERIALS_KEPT);
    after.set(keyOf(failure), { ...failure, units, serials });
    longer.push({ ...failure, units });
  }
  return { after: [...after.values()], longer };
}

function unknownStreaksAfter(
  before: readonly UnknownStreak[],
  { stationId, stage, manifestHash, verdict }: TestRecord,
): { after: UnknownStreak[]; runs: number } {
  const station = JSON.stringify([stationId, stage, manifestHash]);
  const others = before.filter(([key]) => key !== station);
  if (verdict !== 'unknown') return { after: others, runs: 0 };
  const runs = (new Map(before).get(station) ?? 0) + 1;
  return { after: [...others, [station, runs]], runs };
}

/**
 * Enters a run in its line's streaks. Resolves with the streaks of failures that it made longer,
 * and with how many unknown runs in a row its station has now had.
 */
export async function extendStreaks(
  tx: Db,
  site: string,
  line: string,
  record: TestRecord,
): Promise<{ failures: Streak[]; unknownRuns: number }> {
  const row = await tx
    .selectFrom('line_streaks')
    .select(['streaks', 'unknown_streaks'])
    .where('site', '=', site)
    .where('line', '=', line)
    .executeTakeFirst();
  const stored = row ?? { streaks: '[]', unknown_streaks: '[]' };
  const failures = failureStreaksAfter(JSON.parse(stored.streaks) as StoredStreak[], record);
  const unknown = unknownStreaksAfter(
    JSON.parse(stored.unknown_streaks) as UnknownStreak[],
    record,
  );
  const values = {
    streaks: JSON.stringify(failures.after.slice(-STREAKS_KEPT)),
    unknown_streaks: JSON.stringify(unknown.after.slice(-STREAKS_KEPT)),
  };
  if (values.streaks !== stored.streaks || values.unknown_streaks !== stored.unknown_streaks)
    await tx
      .insertInto('line_streaks')
      .values({ site, line, ...values })
      .onConflict((conflict) => conflict.columns(['site', 'line']).doUpdateSet(values))
      .execute();
  return { failures: failures.longer, unknownRuns: unknown.runs };
}
