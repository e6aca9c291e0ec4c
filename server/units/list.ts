import { type Expression, type Selectable, sql, type SqlBool } from 'kysely';
import type { Page, Paging } from '../../protocol/api.js';
import type { UnitFilter, UnitSummary } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { afterCursor, matching, toPage } from '../store/paging.js';
import { isoTime } from '../store/schema.js';
import { allOf, holdsPiece, idsWithPiece, inScope } from './conditions.js';
import { serialKey } from './keys.js';
import type { UnitTables } from '../store/unit-tables.js';

const COMMON_MATCHES = 2000;

export function summaryOfUnit(row: Selectable<UnitTables['units']>): UnitSummary {
  return {
    serial: row.serial,
    product: row.product,
    site: row.site,
    line: row.line,
    station: row.station,
    verdict: row.verdict,
    firstVerdict: row.first_verdict,
    runs: row.runs,
    firstRunAt: isoTime(row.first_at),
    lastRunAt: isoTime(row.last_at),
    flagged: row.flagged === 1 || row.different_machines === 1,
    differentMachines: row.different_machines === 1,
    certified: row.certified === 1,
  };
}

/** A rare piece is looked up. With a common one, testing unit after unit fills a page sooner. */
async function hasPiece(db: Db, piece: string): Promise<Expression<SqlBool>> {
  const common = sql<SqlBool>`(${holdsPiece(db, piece)} or (
    select count(*) from parts where unit_id = units.id and ${holdsPiece(db, piece)}
  ) > 0)`;
  const units = await idsWithPiece(db, 'units', piece, COMMON_MATCHES).execute(db);
  if (units.rows.length === COMMON_MATCHES) return common;
  const parts = await sql<{ id: number }>`
    select unit_id as id from parts where id in (${idsWithPiece(db, 'parts', piece, COMMON_MATCHES)})`.execute(
    db,
  );
  if (parts.rows.length === COMMON_MATCHES) return common;
  const ids = [...units.rows, ...parts.rows].map(({ id }) => id);
  return ids.length > 0 ? sql`id in (${sql.join(ids)})` : sql`1 = 0`;
}

function firstFailedAt(name: string | undefined, cause: string | undefined): Expression<SqlBool> {
  return sql`first_verdict = 'fail' and exists (
    select 1 from first_failures where unit_id = units.id and tally = 0 and ${matching({ name, cause })}
  )`;
}

/** The unit that the server heard of last comes first. */
export async function listUnits(db: Db, query: UnitFilter & Paging): Promise<Page<UnitSummary>> {
  const { after, limit, q = '', verdict, firstVerdict, failure, cause, flagged } = query;
  const conditions = allOf([
    inScope('first_at', query),
    matching({ verdict, first_verdict: firstVerdict }),
    serialKey(q) !== '' && (await hasPiece(db, q)),
    (failure !== undefined || cause !== undefined) && firstFailedAt(failure, cause),
    flagged !== undefined && sql`(flagged | different_machines) = ${Number(flagged)}`,
    afterCursor(after, 'number', 'id'),
  ]);
  const rows = await db
    .selectFrom('units')
    .selectAll()
    .where(conditions)
    .orderBy('id', 'desc')
    .limit(limit + 1)
    .execute();
  return toPage(rows, limit, summaryOfUnit, ({ id }) => [id]);
}
