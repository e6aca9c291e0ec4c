// Finds the hosts that lack a kind without reading the others. No index can look inside a set of
// kinds, but a fleet has few different sets: those are listed first, and the hosts are then looked
// up by the whole set.
import { type Expression, sql, type SqlBool } from 'kysely';
import type { Kind } from '../../inventory/kinds.js';
import type { HostFilter } from '../../protocol/api.js';
import type { Db } from './store.js';
import { fromSet } from './schema.js';

export const IN_SERVICE = sql<SqlBool>`stream is not null and retired = 0`;
export const ONLINE = sql<SqlBool>`node is not null`;

/**
 * The hosts that are in each column's index. A query has to repeat the condition to use the index.
 */
const INDEXED = { missing: IN_SERVICE, not_lacking: ONLINE };
/** With more different sets than this, every host is read. */
export const MAX_SETS = 2000;

type Column = keyof typeof INDEXED;
type Condition = Expression<SqlBool>;

/**
 * Steps through the index from one value to the next, where `select distinct` would read all of it.
 */
async function setsIn(db: Db, column: Column): Promise<string[]> {
  const least = sql`select min(${sql.ref(column)}) from hosts where ${INDEXED[column]}`;
  const { rows } = await sql<{ kinds: string }>`
    with recursive found (kinds) as (
      ${least}
      union all
      select (${least} and ${sql.ref(column)} > kinds) from found where kinds is not null
    )
    select kinds from found where kinds is not null limit ${sql.lit(MAX_SETS + 1)}`.execute(db);
  return rows.map(({ kinds }) => kinds);
}

async function hostsWhoseSet(
  db: Db,
  column: Column,
  fits: (kinds: Kind[]) => boolean,
): Promise<Condition | undefined> {
  const sets = await setsIn(db, column);
  if (sets.length > MAX_SETS) return undefined;
  const fitting = sets.filter((set) => fits(fromSet<Kind>(set)));
  // No host has a null, and PostgreSQL takes no empty list.
  const list = fitting.length > 0 ? sql.join(fitting) : sql`null`;
  return sql`(${INDEXED[column]} and ${sql.ref(column)} in (${list}))`;
}

const missingKind = (db: Db, kind: Kind): Promise<Condition | undefined> =>
  hostsWhoseSet(db, 'missing', (kinds) => kinds.includes(kind));

const lackingKind = (db: Db, kind: Kind): Promise<Condition | undefined> =>
  hostsWhoseSet(db, 'not_lacking', (kinds) => !kinds.includes(kind));

/**
 * A condition that indexes answer, and that every host which passes the filter meets. Undefined if
 * there is none.
 */
export async function candidatesFor(db: Db, filter: HostFilter): Promise<Condition | undefined> {
  const { state, missing, lacks, without } = filter;
  if (state === 'retired') return undefined;
  if (missing) return missingKind(db, missing);
  if (lacks) return lackingKind(db, lacks);
  if (!without) return undefined;
  const [needing, lacking] = await Promise.all([
    missingKind(db, without),
    lackingKind(db, without),
  ]);
  return needing && lacking && sql`(${needing} or ${lacking})`;
}
