import { Kysely } from 'kysely';
import { messageOf } from '../support/text.js';
import { backfillUnits } from './units/backfill.js';
import { type Engine, migrate } from './store/migrations.js';
import { tlsAdvice } from './store/postgres-tls.js';
import type { Tables } from './store/schema.js';
import type { Db, Store } from './store/store.js';
import { WriteFailures } from './store/write-failures.js';

/**
 * Far above any one statement of a server, an export or a move, which all work a page at a time.
 */
const STATEMENT_MS = 5 * 60_000;

export function engineOf(location: string): Engine {
  return /^postgres(ql)?:\/\//i.test(location) ? 'postgres' : 'sqlite';
}

async function openSqlite(file: string): Promise<Store> {
  const { sqliteDialect } = await import('./store/sqlite.js');
  const writeFailures = new WriteFailures();
  let db: Db | undefined;
  try {
    db = new Kysely<Tables>({ dialect: sqliteDialect(file), log: writeFailures.observe });
    await migrate(db, 'sqlite');
    const upgradeNote = await backfillUnits(db);
    return { db, engine: 'sqlite', writeFailures, upgradeNote };
  } catch (cause) {
    await db?.destroy();
    throw new Error(`Cannot open ${file}: ${messageOf(cause)}`, { cause });
  }
}

async function openPostgres(url: string): Promise<Store> {
  const { Postgres } = await import('./store/postgres.js');
  const postgres = new Postgres(url);
  // A migration's statement can take as long as a table is large.
  const unhurried = new Kysely<Tables>({ dialect: postgres.dialect() });
  let upgradeNote: string | undefined;
  try {
    await migrate(unhurried, 'postgres');
    upgradeNote = await backfillUnits(unhurried);
  } catch (cause) {
    const problem = messageOf(cause) || (cause as NodeJS.ErrnoException).code;
    const advice = tlsAdvice(cause);
    throw new Error(
      `Cannot open the PostgreSQL database: ${problem}${advice ? `\n${advice}` : ''}`,
      { cause },
    );
  } finally {
    await unhurried.destroy();
  }
  const writeFailures = new WriteFailures();
  const db = new Kysely<Tables>({
    dialect: postgres.dialect(STATEMENT_MS),
    log: writeFailures.observe,
  });
  return { db, engine: 'postgres', writeFailures, postgres, upgradeNote };
}

/** Opens a SQLite file or a PostgreSQL URL, and brings its schema up to date. */
export function openStore(location: string): Promise<Store> {
  return engineOf(location) === 'postgres' ? openPostgres(location) : openSqlite(location);
}
