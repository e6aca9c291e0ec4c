// A streak is one failure that the latest units of a line have all had.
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

const SERIALS_KEPT = 20;

function keyOf({ name, cause }: Failure): string {
  return JSON.stringify([name, cause]);
}

/** Each row and step that failed, once. */
export function failuresOf({ requirements, steps = [] }: TestRecord): Failure[] {
  const failed = [...requirements, ...steps].filter(({ verdict }) => verdict === 'fail');
  const failures = failed.map(({ name, cause, reason }) => ({ name, cause, reason }));
  return [...new Map(failures.map((failure) => [keyOf(failure), failure])).values()];
}

/** Enters a run in its line's streaks, and resolves with those that it made longer. */
export async function extendStreaks(
  tx: Db,
  site: string,
  line: string,
  record: TestRecord,
): Promise<Streak[]> {
  const row = await tx
    .selectFrom('line_streaks')
    .select('streaks')
    .where('site', '=', site)
    .where('line', '=', line)
    .executeTakeFirst();
  const stored = row?.streaks ?? '[]';
  const before = JSON.parse(stored) as StoredStreak[];
  const byKey = new Map(before.map((streak) => [keyOf(streak), streak]));
  const serial = serialKey(serialOf(record) ?? '');

  // A row that could not be judged neither ends a streak nor adds to it.
  const results = [...record.requirements, ...(record.steps ?? [])];
  const unjudged = new Set(
    results.filter(({ verdict }) => verdict === 'unknown').map(({ name }) => name),
  );
  const after = new Map([...byKey].filter(([, { name }]) => unjudged.has(name)));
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

  const streaks = JSON.stringify([...after.values()]);
  if (streaks !== stored)
    await tx
      .insertInto('line_streaks')
      .values({ site, line, streaks })
      .onConflict((conflict) => conflict.columns(['site', 'line']).doUpdateSet({ streaks }))
      .execute();
  return longer;
}
