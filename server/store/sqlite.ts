import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';
import {
  type Dialect,
  SqliteAdapter,
  type SqliteDatabase,
  SqliteDialect,
  type SqliteStatement,
} from 'kysely';
import { CHECKPOINT_PAGES } from './checkpoint.js';
import { createIfMissing, refuseEmptyFile, refuseLostTables } from './sqlite-file.js';

const MAX_STATEMENTS = 200;

const NO_STATEMENT: SqliteStatement = {
  reader: false,
  all: () => [],
  run: () => ({ changes: 0, lastInsertRowid: 0 }),
  *iterate() {},
};

/**
 * Gives `node:sqlite`'s API the shape that Kysely's driver expects, and keeps prepared statements.
 */
function adapt(database: DatabaseSyncInstance): SqliteDatabase {
  const statements = new Map<string, SqliteStatement>();
  const prepare = (sql: string): SqliteStatement => {
    // A deferred transaction that reads and then writes fails at once if another process wrote in
    // between.
    const statement = database.prepare(sql === 'begin' ? 'begin immediate' : sql);
    return {
      reader: statement.columns().length > 0,
      all: (parameters) => statement.all(...parameters),
      run: (parameters) => statement.run(...parameters),
      iterate: (parameters) => statement.iterate(...parameters),
    };
  };
  return {
    // The binding cannot finalize a statement, so SQLite really closes only once Node has freed
    // them, as late as its exit.
    close: () => database.close(),
    prepare(sql) {
      // After some errors, such as a full disk, SQLite has rolled back already, and its complaint
      // would hide the error.
      if (sql === 'rollback' && !database.isTransaction) return NO_STATEMENT;
      let statement = statements.get(sql);
      if (!statement) {
        if (statements.size >= MAX_STATEMENTS) statements.clear();
        statement = prepare(sql);
        statements.set(sql, statement);
      }
      return statement;
    },
  };
}

/**
 * SQLite can change its schema in a transaction, which makes a migration whole or nothing, and one
 * process's at a time.
 */
class TransactionalAdapter extends SqliteAdapter {
  override get supportsTransactionalDdl(): boolean {
    return true;
  }
}

export function sqliteDialect(file: string): Dialect {
  createIfMissing(file);
  refuseEmptyFile(file);
  const database = new DatabaseSync(file, { timeout: 10_000 });
  try {
    refuseLostTables(database, file);
    // FULL: an acknowledged change must outlive a power cut.
    database.exec('pragma journal_mode = wal; pragma synchronous = full');
    // A cache of 16 MB holds a whole transaction. A commit copies the log only if nobody has called
    // for a checkpoint.
    database.exec(
      `pragma cache_size = -16000; pragma wal_autocheckpoint = ${2 * CHECKPOINT_PAGES}`,
    );
  } catch (error) {
    database.close();
    throw error;
  }
  return Object.assign(new SqliteDialect({ database: adapt(database) }), {
    createAdapter: () => new TransactionalAdapter(),
  });
}
