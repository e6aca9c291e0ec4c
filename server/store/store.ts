import { type Kysely, PostgresAdapter } from 'kysely';
import type { Engine } from './migrations.js';
import type { Postgres } from './postgres.js';
import type { Tables } from './schema.js';
import type { WriteFailures } from './write-failures.js';

export type Db = Kysely<Tables>;

export interface Store {
  readonly db: Db;
  readonly engine: Engine;
  readonly writeFailures: WriteFailures;
  /** The connections behind `db`, where that is PostgreSQL. */
  readonly postgres?: Postgres;
  /** What opening it corrected in an earlier release's data. */
  readonly upgradeNote?: string;
}

export function engineOfDb(db: Db): Engine {
  return db.getExecutor().adapter instanceof PostgresAdapter ? 'postgres' : 'sqlite';
}
