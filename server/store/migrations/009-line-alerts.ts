import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

export function lineAlertsMigration(engine: Engine): Migration {
  const text = engine === 'postgres' ? 'text collate "C"' : 'text';
  const statements = [
    'alter table tokens add column last_used_at bigint',
    `alter table line_streaks add column unknown_streaks ${text} not null default '[]'`,
    `create table raised_alerts (key ${text} primary key, at bigint not null)`,
  ];
  return {
    async up(db) {
      for (const statement of statements) await sql.raw(statement).execute(db);
    },
  };
}
