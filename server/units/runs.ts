import { sql } from 'kysely';
import type { Page } from '../../protocol/api.js';
import type { UnitRun } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { afterCursor, toPage } from '../store/paging.js';
import { isoTime } from '../store/schema.js';
import { purposeOf } from './evidence.js';

/** A unit's runs, the latest first. Without a `limit`, all of them. */
export async function listRuns(
  db: Db,
  unitId: number,
  { after, limit = Infinity }: { after?: string; limit?: number } = {},
): Promise<Page<UnitRun>> {
  const remaining = db
    .selectFrom('runs')
    .where('runs.unit_id', '=', unitId)
    .where(afterCursor(after, 'number', 'runs.at', 'runs.id'));
  const rows = await remaining
    .innerJoin('results', 'results.id', 'runs.id')
    .leftJoin('decisions', (join) => join.onRef('run_id', '=', 'runs.id').on('type', '=', 'void'))
    .select(['runs.id', 'runs.at', 'runs.tags', 'runs.counts'])
    .select(['results.received_at', 'results.record'])
    .select(['decisions.reason', 'decisions.actor', 'decisions.at as voided_at'])
    .select(remaining.select(sql<number>`count(*)`.as('count')).as('remaining'))
    .orderBy('runs.at', 'desc')
    .orderBy('runs.id', 'desc')
    .$if(limit < Infinity, (query) => query.limit(limit + 1))
    .execute();
  const numbered = rows.map((row, index) => ({ ...row, number: row.remaining! - index }));
  const toRun = (row: (typeof numbered)[number]): UnitRun => {
    const record = JSON.parse(row.record) as UnitRun;
    return {
      ...record,
      number: row.number,
      time: isoTime(row.at),
      unitTime: record.time,
      receivedAt: isoTime(row.received_at),
      tags: JSON.parse(row.tags),
      purpose: purposeOf(record),
      counts: row.counts === 1,
      ...(row.voided_at !== null && {
        voided: { reason: row.reason!, by: row.actor!, time: isoTime(row.voided_at) },
      }),
    };
  };
  return toPage(numbered, limit, toRun, ({ at, id }) => [at, id]);
}
