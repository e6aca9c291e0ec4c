import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

const WARNINGS = 'filing.refused\nline.repeated_unknown\ntoken.expiring\n';

export function lineAlertsMigration(engine: Engine): Migration {
  const text = engine === 'postgres' ? 'text collate "C"' : 'text';
  const statements = [
    'alter table tokens add column last_used_at bigint',
    `alter table line_streaks add column unknown_streaks ${text} not null default '[]'`,
    `create table raised_alerts (key ${text} primary key, at bigint not null)`,
    // People who hear of a line's failures would take its silence for good news. A program may not
    // know what to do with an event that it did not ask for.
    `update webhooks set events = events || '${WARNINGS}'
     where type <> 'webhook' and (events like '%unit.failed%' or events like '%line.repeated_failure%')`,
  ];
  return {
    async up(db) {
      for (const statement of statements) await sql.raw(statement).execute(db);
    },
  };
}
