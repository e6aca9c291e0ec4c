// What has happened: admin actions and counts over time, and the pruning of old history.
import { type SelectQueryBuilder, sql } from 'kysely';
import type { AuditEntry, Page, Paging, Sample } from '../../protocol/api.js';
import type { Db } from './store.js';
import { afterCursor, toPage } from './paging.js';
import { isoTime, type Tables } from './schema.js';

const SAMPLE_POINTS = 240;
const DELETES_AT_ONCE = 5000;

export async function newestFirst<
  Table extends 'events' | 'audit',
  Row extends { id: number },
  Item,
>(
  query: SelectQueryBuilder<Tables, Table, Row>,
  { after, limit }: Paging,
  toItem: (row: Row) => Item,
): Promise<Page<Item>> {
  const rows = await query
    .where(afterCursor(after, 'number', 'id'))
    .orderBy(sql`id`, 'desc')
    .limit(limit + 1)
    .execute();
  return toPage(rows as Row[], limit, toItem, ({ id }) => [id]);
}

export async function audit(db: Db, actor: string, action: string, target: string): Promise<void> {
  await db.insertInto('audit').values({ at: Date.now(), actor, action, target }).execute();
}

export function listAudit(db: Db, paging: Paging): Promise<Page<AuditEntry>> {
  return newestFirst(db.selectFrom('audit').selectAll(), paging, ({ at, ...row }) => ({
    ...row,
    time: isoTime(at),
  }));
}

/** Oldest first, thinned to the worst of each stretch. */
export async function listSamples(db: Db, hours: number): Promise<Sample[]> {
  const from = Date.now() - Math.round(hours * 3_600_000);
  const { first } = await db
    .selectFrom('samples')
    .select((eb) => eb.fn.min('at').as('first'))
    .where('at', '>=', from)
    .executeTakeFirstOrThrow();
  const stretch = Math.ceil((Date.now() - (first ?? from) + 1) / SAMPLE_POINTS);
  const rows = await db
    .selectFrom('samples')
    .select((eb) => [
      eb.fn.max('at').as('last'),
      eb.fn.max('failing').as('failing'),
      eb.fn.max('offline').as('offline'),
    ])
    .where('at', '>=', from)
    .groupBy(sql`at / ${sql.lit(Math.max(1, stretch))}`)
    .orderBy('last')
    .execute();
  return rows.map(({ last, ...counts }) => ({ time: isoTime(last), ...counts }));
}

/**
 * Deletes some of what is older than `before`, and resolves with whether there may be more. Results
 * and the audit log stay.
 */
export async function prune(db: Db, before: number): Promise<boolean> {
  await db.deleteFrom('samples').where('at', '<', before).execute();
  await db
    .deleteFrom('tokens')
    .where('role', '=', 'session')
    .where('expires_at', '<', Date.now())
    .execute();
  const oldest = db.selectFrom('events').select('id').orderBy('id').limit(DELETES_AT_ONCE);
  return (
    (
      await db
        .deleteFrom('events')
        .where('id', 'in', oldest)
        .where('at', '<', before)
        .executeTakeFirst()
    ).numDeletedRows > 0
  );
}
