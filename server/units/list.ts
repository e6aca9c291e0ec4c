import { type Expression, type Selectable, sql, type SqlBool } from 'kysely';
import type { Page, Paging } from '../../protocol/api.js';
import type { ListedUnit, UnitFilter, UnitSummary } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { afterCursor, matching, toPage } from '../store/paging.js';
import { isoTime } from '../store/schema.js';
import { allOf, holdsPiece, idsWithPiece, inScope } from './conditions.js';
import { serialKey } from './keys.js';
import { hasRunWith } from './run-facts.js';
import { talliedIn } from './yield.js';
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

/** Those that the yield counts under the same filters, so that each of its numbers leads here. */
function isTallied(filter: UnitFilter): Expression<SqlBool> {
  const { verdict, firstVerdict, failure, cause } = filter;
  const tally = allOf([
    talliedIn(filter),
    matching({ verdict, first_verdict: firstVerdict }),
    (failure ?? cause) !== undefined &&
      sql`first_verdict = 'fail' and exists (
        select 1 from first_failures
        where unit_id = tallies.unit_id and tally = number and ${matching({ name: failure, cause })}
      )`,
  ]);
  return sql`id in (select unit_id from tallies where ${tally})`;
}

async function conditionsOf(db: Db, filter: UnitFilter): Promise<Expression<SqlBool>> {
  const { q = '', stage, station, verdict, firstVerdict, failure, cause } = filter;
  const { flagged, minRuns, maxRuns } = filter;
  // Without these, a unit that is in no yield, such as a golden one, is listed too.
  const isOfYield = (stage ?? station ?? firstVerdict ?? failure ?? cause) !== undefined;
  return allOf([
    isOfYield ? isTallied(filter) : allOf([inScope('first_at', filter), matching({ verdict })]),
    serialKey(q) !== '' && (await hasPiece(db, q)),
    flagged !== undefined && sql`(flagged | different_machines) = ${Number(flagged)}`,
    minRuns !== undefined && sql`runs >= ${minRuns}`,
    maxRuns !== undefined && sql`runs <= ${maxRuns}`,
    hasRunWith(filter),
  ]);
}

async function failuresByUnit(db: Db, ids: number[]): Promise<Map<number, ListedUnit['failures']>> {
  const failures = new Map(ids.map((id): [number, ListedUnit['failures']] => [id, []]));
  if (ids.length === 0) return failures;
  const rows = await db
    .selectFrom('runs')
    .innerJoin('steps', 'steps.run_id', 'runs.id')
    .select(['unit_id', 'name', 'cause'])
    .distinct()
    .where('unit_id', 'in', ids)
    .where('counts', '=', 1)
    .where('steps.verdict', '=', 'fail')
    .orderBy(sql`name, cause`)
    .execute();
  for (const { unit_id, name, cause } of rows) failures.get(unit_id!)!.push({ name, cause });
  return failures;
}

/** The unit that the server heard of last comes first. */
export async function listUnits(db: Db, query: UnitFilter & Paging): Promise<Page<ListedUnit>> {
  const rows = await db
    .selectFrom('units')
    .selectAll()
    .where(await conditionsOf(db, query))
    .where(afterCursor(query.after, 'number', 'id'))
    .orderBy('id', 'desc')
    .limit(query.limit + 1)
    .execute();
  const failures = await failuresByUnit(
    db,
    rows.map(({ id }) => id),
  );
  return toPage(
    rows,
    query.limit,
    (row) => ({ ...summaryOfUnit(row), failures: failures.get(row.id)! }),
    ({ id }) => [id],
  );
}

export async function countUnits(db: Db, filter: UnitFilter): Promise<number> {
  const { total } = await db
    .selectFrom('units')
    .select((eb) => eb.fn.countAll<number>().as('total'))
    .where(await conditionsOf(db, filter))
    .executeTakeFirstOrThrow();
  return total;
}
