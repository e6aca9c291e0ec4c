import { sql } from 'kysely';
import { type Db, engineOfDb } from '../store/store.js';

/** Any number that no other advisory lock uses. */
const FILING_LOCK = 0x756e_6974;

/**
 * One transaction at a time across servers, as on SQLite: two runs of a unit, or two units with one
 * part, must see each other.
 */
export async function lockFiling(tx: Db): Promise<void> {
  if (engineOfDb(tx) === 'postgres')
    await sql`select pg_advisory_xact_lock(${sql.lit(FILING_LOCK)})`.execute(tx);
}
