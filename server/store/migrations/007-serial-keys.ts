// Makes one unit, or one part, of those whose serial numbers look the same. The test records stay
// as they were filed. A row gets its new key by being deleted and inserted, since SQLite's search
// index follows only those two.
import { createHash } from 'node:crypto';
import { type Kysely, type Migration, sql } from 'kysely';

/** The columns that are named here. The others are carried along. */
interface Row {
  id: number;
  serial: string;
  serial_key: string;
  unit_id?: number;
  first_run?: number;
}
interface Run {
  id: number;
  unit_id: number | null;
  at: number;
  verdict: string;
}
type Table = 'units' | 'parts' | 'host_parts';
type Db = Kysely<Record<Table, Row> & { runs: Run }>;

const ROWS_AT_ONCE = 5000;
const MAX_KEY = 400;

function tidy(serial: string): string {
  const visible = serial
    .replace(/[\p{Default_Ignorable_Code_Point}\p{Cf}\u2800]/gu, '')
    .normalize('NFKC');
  return visible.replace(/[\p{Cc}\p{Cs}\u2028\u2029\ufffe\uffff]+/gu, ' ').trim();
}

function keyOf(serial: string): string {
  const key = tidy(serial).toUpperCase();
  if (key.length <= MAX_KEY) return key;
  const start = key.slice(0, MAX_KEY).replace(/\p{Cs}$/u, '');
  return `${start}\n${createHash('sha256').update(key).digest('hex')}`;
}

async function idsWithOldKey(db: Db, table: Table): Promise<number[]> {
  const ids: number[] = [];
  for (let after = 0; ;) {
    const rows = await db
      .selectFrom(table)
      .select(['id', 'serial', 'serial_key'])
      .where('id', '>', after)
      .orderBy('id')
      .limit(ROWS_AT_ONCE)
      .execute();
    if (rows.length === 0) return ids;
    for (const row of rows) if (row.serial_key !== keyOf(row.serial)) ids.push(row.id);
    after = rows.at(-1)!.id;
  }
}

function takeOut(db: Db, table: Table, id: number): Promise<Row> {
  return db.deleteFrom(table).where('id', '=', id).returningAll().executeTakeFirstOrThrow();
}

/** It is left out if the table has its like already, or if nothing is left of its serial number. */
async function putBack(db: Db, table: Table, row: Row): Promise<void> {
  const key = keyOf(row.serial);
  if (key === '') return;
  await db
    .insertInto(table)
    .values({ ...row, serial_key: key })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** A unit's row says what its first and its last run say. */
async function recount(db: Db, id: number, spellings: readonly Row[]): Promise<void> {
  const runs = await db
    .selectFrom('runs')
    .select(['id', 'at', 'verdict'])
    .where('unit_id', '=', id)
    .orderBy('at')
    .orderBy('id')
    .execute();
  const first = spellings.find((unit) => unit.first_run === runs[0]?.id) ?? spellings[0]!;
  const last = runs.at(-1)!;
  const counts = { last_at: last.at, verdict: last.verdict, runs: runs.length };
  await db
    .updateTable('units')
    .set({ ...first, ...counts, id, serial: tidy(first.serial), serial_key: keyOf(first.serial) })
    .where('id', '=', id)
    .execute();
}

async function rekeyUnit(db: Db, id: number): Promise<void> {
  const unit = await takeOut(db, 'units', id);
  const key = keyOf(unit.serial);
  const twin = await db
    .selectFrom('units')
    .selectAll()
    .where('serial_key', '=', key)
    .executeTakeFirst();
  if (key !== '' && !twin) return putBack(db, 'units', { ...unit, serial: tidy(unit.serial) });
  await db
    .updateTable('runs')
    .set({ unit_id: twin?.id ?? null })
    .where('unit_id', '=', id)
    .execute();
  const parts = await db.deleteFrom('parts').where('unit_id', '=', id).returningAll().execute();
  if (!twin) return;
  for (const part of parts) await putBack(db, 'parts', { ...part, unit_id: twin.id });
  await recount(db, twin.id, [twin, unit]);
}

export const SERIAL_KEYS_MIGRATION: Migration = {
  async up(db: Db) {
    for (const id of await idsWithOldKey(db, 'host_parts'))
      await putBack(db, 'host_parts', await takeOut(db, 'host_parts', id));
    const parts = await idsWithOldKey(db, 'parts');
    for (const id of parts) await putBack(db, 'parts', await takeOut(db, 'parts', id));
    const units = await idsWithOldKey(db, 'units');
    for (const id of units) await rekeyUnit(db, id);
    if (parts.length + units.length === 0) return;
    // Two spellings of one unit have flagged each other, and two spellings of one part have flagged
    // nothing.
    await sql`update units set flagged = 0 where flagged = 1`.execute(db);
    await sql`update units set flagged = 1 where id in (
      select unit_id from parts join (
        select serial_key, kind, model from parts group by serial_key, kind, model having count(*) > 1
      ) as shared using (serial_key, kind, model)
    )`.execute(db);
  },
};
