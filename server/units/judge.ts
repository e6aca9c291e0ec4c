// Reads a unit's history, and stores what follows from it for lists and yields.
import { serialOf, type TestRecord, type Verdict } from '../../inventory/check/result.js';
import { tidySerial } from '../../inventory/serial-number.js';
import type { Standing } from '../../protocol/standing.js';
import { chunks } from '../../support/chunks.js';
import type { Db } from '../store/store.js';
import { placeOf, type Run } from './add-run.js';
import { indexedLabel } from './keys.js';
import { type History, oldestFirst, standingOf } from './standing.js';
import { talliesOf, type Tally } from './tallies.js';

const ROWS_AT_ONCE = 500;

/** Oldest first: those that count, or else only the first of all. */
async function loadRuns(db: Db, unitId: number, which: 'counted' | 'first'): Promise<Run[]> {
  const rows = await db
    .selectFrom('runs')
    .innerJoin('results', 'results.id', 'runs.id')
    .select(['runs.id', 'runs.at', 'runs.tags', 'results.record'])
    .where('runs.unit_id', '=', unitId)
    .$if(which === 'counted', (query) => query.where('runs.counts', '=', 1))
    .$if(which === 'first', (query) => query.orderBy('runs.at').orderBy('runs.id').limit(1))
    .execute();
  const runs = rows.map(({ id, at, tags, record }) => ({
    id,
    at,
    tags: JSON.parse(tags) as Run['tags'],
    record: JSON.parse(record) as TestRecord,
  }));
  return oldestFirst(runs);
}

export async function loadHistory(db: Db, unitId: number): Promise<History> {
  const decisions = await db
    .selectFrom('decisions')
    .select(['type', 'run_id'])
    .where('unit_id', '=', unitId)
    .orderBy('id')
    .execute();
  return {
    runs: await loadRuns(db, unitId, 'counted'),
    releasedUpTo: decisions.findLast(({ type }) => type === 'release')?.run_id ?? 0,
    swappedUpTo: decisions.findLast(({ type }) => type === 'board-swap')?.run_id ?? 0,
  };
}

async function storeTallies(
  tx: Db,
  unitId: number,
  firstAt: number,
  tallies: readonly Tally[],
  { stages }: Standing,
): Promise<void> {
  await tx.deleteFrom('tallies').where('unit_id', '=', unitId).execute();
  await tx.deleteFrom('first_failures').where('unit_id', '=', unitId).execute();
  const rows = tallies.map(({ failures, firstVerdict, ...tally }, number) => ({
    ...tally,
    unit_id: unitId,
    number,
    stage_order: stages.findIndex(({ stage }) => indexedLabel(stage) === tally.stage),
    first_at: firstAt,
    first_verdict: firstVerdict,
  }));
  for (const some of chunks(rows, ROWS_AT_ONCE))
    await tx.insertInto('tallies').values(some).execute();
  const failures = tallies.flatMap((tally, number) =>
    tally.failures.map(({ name, cause = '' }, position) => ({
      unit_id: unitId,
      tally: number,
      position,
      name,
      cause,
    })),
  );
  for (const some of chunks(failures, ROWS_AT_ONCE))
    await tx.insertInto('first_failures').values(some).execute();
}

/** Starts from nothing each time, so the order of arrival is of no account. Needs the filing lock. */
export async function judgeUnit(tx: Db, unitId: number): Promise<Verdict> {
  const history = await loadHistory(tx, unitId);
  const standing = standingOf(history);
  const tallies = talliesOf(history);
  const first = history.runs[0] ?? (await loadRuns(tx, unitId, 'first'))[0]!;
  const runs = tx.selectFrom('runs').where('unit_id', '=', unitId);
  await tx
    .updateTable('units')
    .set({
      ...placeOf(first),
      serial: tidySerial(serialOf(first.record)!),
      first_run: first.id,
      first_at: first.at,
      first_verdict: tallies[0]?.firstVerdict ?? 'unknown',
      last_at: runs.select((eb) => eb.fn.max('at').as('at')),
      runs: runs.select((eb) => eb.fn.countAll<number>().as('runs')),
      verdict: standing.verdict,
      certified: standing.certified ? 1 : 0,
      different_machines: standing.differentMachines ? 1 : 0,
    })
    .where('id', '=', unitId)
    .execute();
  await storeTallies(tx, unitId, first.at, tallies, standing);
  return standing.verdict;
}
