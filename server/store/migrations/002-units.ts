import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

const SEARCHED = ['units', 'parts', 'host_parts'];

function tables(engine: Engine): string[] {
  const id = engine === 'sqlite' ? 'integer primary key' : 'bigserial primary key';
  const clustered = engine === 'sqlite' ? 'without rowid' : '';
  const place =
    'product text not null, site text not null, line text not null, station text not null';
  return [
    `create table units (
      id ${id}, serial_key text not null unique, serial text not null, ${place},
      first_run bigint not null, first_at bigint not null, first_verdict text not null,
      last_at bigint not null, verdict text not null, runs integer not null, flagged integer not null
    )`,
    'create index units_by_time on units (first_at, product, site, line, station, first_verdict, verdict, first_run)',
    `create table runs (
      id ${engine === 'sqlite' ? 'integer' : 'bigint'} primary key, record_key text not null unique, unit_id bigint,
      at bigint not null, verdict text not null, ${place}, tags text not null
    )`,
    'create index runs_by_unit on runs (unit_id, at)',
    `create table steps (
      run_id bigint not null, position integer not null, name text not null, verdict text not null, cause text not null,
      ms double precision, primary key (run_id, position)
    ) ${clustered}`,
    `create table parts (
      id ${id}, unit_id bigint not null, serial_key text not null, serial text not null, kind text not null,
      model text not null, name text not null, vendor_id text, product_id text, unique (serial_key, kind, model, unit_id)
    )`,
    'create index parts_by_unit on parts (unit_id)',
    `create table host_parts (
      id ${id}, host_id text not null, seen_by text not null, serial_key text not null, serial text not null,
      kind text not null, name text not null, unique (serial_key, seen_by)
    )`,
    'create index host_parts_by_host on host_parts (host_id)',
  ];
}

/**
 * Indexes of every three characters in a row, which find a piece from the middle of a serial
 * number.
 */
function trigramIndexes(engine: Engine): string[] {
  if (engine === 'postgres') {
    const indexes = SEARCHED.map(
      (table) => `create index ${table}_search on ${table} using gin (serial_key gin_trgm_ops);`,
    );
    // Where pg_trgm is not installed or not allowed, a search gives the same answers by reading
    // every row.
    return [
      `do $$ begin
        create extension if not exists pg_trgm;
        ${indexes.join('\n')}
      exception when insufficient_privilege or undefined_file or feature_not_supported or undefined_object then null;
      end $$`,
    ];
  }
  return SEARCHED.flatMap((table) => [
    `create virtual table ${table}_search using fts5 (
      serial_key, content = ${table}, content_rowid = id, columnsize = 0, tokenize = 'trigram case_sensitive 1'
    )`,
    `insert into ${table}_search (${table}_search) values ('rebuild')`,
    `create trigger ${table}_added after insert on ${table} begin
      insert into ${table}_search (rowid, serial_key) values (new.id, new.serial_key);
    end`,
    `create trigger ${table}_deleted after delete on ${table} begin
      insert into ${table}_search (${table}_search, rowid, serial_key) values ('delete', old.id, old.serial_key);
    end`,
  ]);
}

export function unitsMigration(engine: Engine): Migration {
  return {
    async up(db) {
      for (const statement of tables(engine)) await sql.raw(statement).execute(db);
      for (const statement of trigramIndexes(engine)) await sql.raw(statement).execute(db);
    },
  };
}
