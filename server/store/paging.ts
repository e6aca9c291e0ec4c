import { type Expression, sql, type SqlBool } from 'kysely';
import { InputError } from '../../support/input-error.js';
import type { Page } from '../../protocol/api.js';

/** `rows` is what a query for one more than `limit` gave. */
export function toPage<Row, Item>(
  rows: readonly Row[],
  limit: number,
  toItem: (row: Row) => Item,
  keyOf: (row: Row) => unknown[],
): Page<Item> {
  return {
    items: rows.slice(0, limit).map(toItem),
    next:
      rows.length > limit
        ? Buffer.from(JSON.stringify(keyOf(rows[limit - 1]!))).toString('base64url')
        : null,
  };
}

/** The rows that come after a page's `next`: text columns ascend, and a number descends. */
export function afterCursor(
  after: string | undefined,
  type: 'string' | 'number',
  ...columns: string[]
): Expression<SqlBool> {
  if (!after) return sql`1 = 1`;
  let key: unknown;
  try {
    key = JSON.parse(Buffer.from(after, 'base64url').toString());
  } catch {
    // Refused below.
  }
  const sound = (part: unknown): boolean =>
    type === 'number'
      ? Number.isSafeInteger(part)
      : typeof part === 'string' && !part.includes('\0');
  if (!Array.isArray(key) || key.length !== columns.length || !key.every(sound))
    throw new InputError('"after" is not the "next" of an earlier page.');
  return sql`(${sql.join(columns.map((column) => sql.ref(column)))}) ${sql.raw(type === 'number' ? '<' : '>')} (${sql.join(key)})`;
}

/** Each column equals its value, where one is given. */
export function matching(
  values: Readonly<Record<string, string | undefined>>,
): Expression<SqlBool> {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return sql`${sql.join([sql`1 = 1`, ...given.map(([column, value]) => sql`${sql.ref(column)} = ${value}`)], sql` and `)}`;
}

/** Exact in both engines, which `like` is not. */
export function contains(column: string, text: string): Expression<SqlBool> {
  return sql`replace(${sql.ref(column)}, ${text}, '') <> ${sql.ref(column)}`;
}

export function setHas(column: string, item: string): Expression<SqlBool> {
  return contains(column, `\n${item}\n`);
}

/** The column's time is at or after `from`, and before `to`, where those are given. */
export function within(
  column: string,
  { from, to }: { from?: string; to?: string },
): Expression<SqlBool> {
  const bounds = [
    sql`1 = 1`,
    ...(from === undefined ? [] : [sql`${sql.ref(column)} >= ${Date.parse(from)}`]),
    ...(to === undefined ? [] : [sql`${sql.ref(column)} < ${Date.parse(to)}`]),
  ];
  return sql`${sql.join(bounds, sql` and `)}`;
}
