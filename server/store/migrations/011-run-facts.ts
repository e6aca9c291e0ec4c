// What units are filtered by, from each run's record. The server fills both tables as it starts.
import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

export function runFactsMigration(engine: Engine): Migration {
  const text = engine === 'postgres' ? 'text collate "C" not null' : 'text not null';
  const id = engine === 'postgres' ? 'bigint' : 'integer';
  const statements = [
    `create table run_facts (run_id ${id} primary key, stage ${text}, operator ${text}, device_list ${text})`,
    'create index run_facts_by_operator on run_facts (operator)',
    'create index run_facts_by_devices on run_facts (device_list)',
    `create table device_lists (
      list ${text}, position integer not null, model ${text}, driver_version ${text}, primary key (list, position)
    )`,
  ];
  return {
    async up(db) {
      for (const statement of statements) await sql.raw(statement).execute(db);
    },
  };
}
