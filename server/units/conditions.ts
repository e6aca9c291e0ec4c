import { type Expression, type RawBuilder, sql, type SqlBool } from 'kysely';
import type { UnitScope } from '../../protocol/units.js';
import { type Db, engineOfDb } from '../store/store.js';
import { matching } from '../store/paging.js';
import { Calendar } from './calendar.js';
import { indexedLabel, serialKey } from './keys.js';

export type SearchedTable = 'units' | 'parts' | 'host_parts';

export function allOf(conditions: readonly (Expression<SqlBool> | false)[]): Expression<SqlBool> {
  return sql`${sql.join([sql`1 = 1`, ...conditions.filter(Boolean)], sql` and `)}`;
}

/** For `units`, whose time is `first_at`, and for `runs`. */
export function inScope(time: 'first_at' | 'at', scope: UnitScope): Expression<SqlBool> {
  const { from, to, product, site, line, station } = scope;
  const calendar = new Calendar(scope.timeZone);
  return allOf([
    from !== undefined && sql`${sql.ref(time)} >= ${calendar.parse(from)}`,
    to !== undefined && sql`${sql.ref(time)} < ${calendar.parse(to)}`,
    matching({
      product: product && indexedLabel(product),
      site,
      line,
      station: station && indexedLabel(station),
    }),
  ]);
}

/** The serial number of the row at hand holds `piece`. */
export function holdsPiece(db: Db, piece: string): Expression<SqlBool> {
  const key = serialKey(piece);
  if (engineOfDb(db) === 'sqlite') return sql`instr(serial_key, ${key}) > 0`;
  const pattern = `%${key.replace(/[\\%_]/g, '\\$&')}%`;
  return sql`serial_key like ${pattern}`;
}

/** A query for the ids of the newest rows whose serial number holds `piece`. */
export function idsWithPiece(
  db: Db,
  table: SearchedTable,
  piece: string,
  limit: number,
): RawBuilder<{ id: number }> {
  const key = serialKey(piece);
  const newest = sql`order by 1 desc limit ${sql.lit(limit)}`;
  // SQLite's index is a table of its own, and knows nothing shorter than three characters.
  if (engineOfDb(db) === 'postgres' || [...key].length < 3)
    return sql`select id from ${sql.table(table)} where ${holdsPiece(db, piece)} ${newest}`;
  const index = sql.table(`${table}_search`);
  const phrase = `"${key.replaceAll('"', '""')}"`;
  return sql`select rowid as id from ${index} where ${index} match ${phrase} ${newest}`;
}
