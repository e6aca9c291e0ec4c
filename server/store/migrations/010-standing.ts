// Tables for a unit's standing and its share in each yield. Every unit is left without `certified`,
// which has it judged anew once the migrations are done.
import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

function statements(engine: Engine): string[] {
  const id = engine === 'sqlite' ? 'integer primary key' : 'bigserial primary key';
  const text = engine === 'postgres' ? 'text collate "C"' : 'text';
  const clustered = engine === 'sqlite' ? 'without rowid' : '';
  return [
    'alter table units add column certified integer',
    'alter table units add column different_machines integer not null default 0',
    'create index units_to_judge on units (id) where certified is null',
    'alter table runs add column counts integer not null default 1',
    `update runs set counts = 0 where id in (
      select id from results where record like '%"reason":"Not run: this is a saved scan%'
    )`,
    'create index results_by_record on results (result_id)',
    `create table decisions (
      id ${id}, type ${text} not null, unit_id bigint, run_id bigint not null, reason ${text} not null,
      actor ${text} not null, at bigint not null
    )`,
    'create index decisions_by_unit on decisions (unit_id)',
    'create index decisions_by_run on decisions (run_id)',
    `create table tallies (
      unit_id bigint not null, number integer not null, level ${text} not null, stage ${text} not null,
      stage_order integer not null, first_at bigint not null, product ${text} not null, site ${text} not null,
      line ${text} not null, station ${text} not null, first_verdict ${text} not null, verdict ${text} not null,
      primary key (unit_id, number)
    ) ${clustered}`,
    `create index tallies_by_time on tallies (
      level, first_at, first_verdict, verdict, stage, stage_order, product, site, line, station, unit_id, number
    )`,
    `create table first_failures (
      unit_id bigint not null, tally integer not null, position integer not null, name ${text} not null,
      cause ${text} not null, primary key (unit_id, tally, position)
    ) ${clustered}`,
  ];
}

export function standingMigration(engine: Engine): Migration {
  return {
    async up(db) {
      for (const statement of statements(engine)) await sql.raw(statement).execute(db);
    },
  };
}
