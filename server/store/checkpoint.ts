import { setImmediate as turn } from 'node:timers/promises';
import { sql } from 'kysely';
import type { Db } from './store.js';

/**
 * 32 MB. In a longer log, a page that keeps changing is copied less often; a shorter one is copied
 * sooner.
 */
export const CHECKPOINT_PAGES = 8000;

/**
 * Copies SQLite's log into the database if it is long, in a turn of the event loop that no
 * transaction shares.
 */
export async function checkpointIfDue(db: Db): Promise<void> {
  const { rows } = await sql<{
    log: number;
    checkpointed: number;
  }>`pragma wal_checkpoint(noop)`.execute(db);
  const { log, checkpointed } = rows[0]!;
  if (log - checkpointed < CHECKPOINT_PAGES) return;
  await turn();
  await sql`pragma wal_checkpoint(passive)`.execute(db);
}

/**
 * Copies the whole log into the database and empties it, after waiting for other processes'
 * transactions.
 */
export async function checkpointAll(db: Db): Promise<void> {
  const { rows } = await sql<{ busy: number }>`pragma wal_checkpoint(truncate)`.execute(db);
  if (rows[0]!.busy) throw new Error('another process is using it');
}
