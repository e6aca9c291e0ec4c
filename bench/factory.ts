// A year of a factory, written into a store in bulk: 300,000 units, a million runs, 600,000 parts
// and 10,000 hosts.
import { sql } from 'kysely';
import { BulkWriter } from '../server/store/bulk.js';
import { blankHost } from '../server/store/host-rows.js';
import type { Store } from '../server/store/store.js';

const UNITS = 300_000;
const HOSTS = 10_000;
const START = Date.UTC(2025, 0, 1);
const MS_BETWEEN_UNITS = (365 * 86_400_000) / UNITS;
const MS_BETWEEN_RUNS = 60_000;

/**
 * Every third unit has four runs, and the others three. One in 11 fails its first, and one in 97
 * its last.
 */
const PLANNED_UNITS = `
  create temporary table planned_units as
  with recursive numbers (n) as (select cast(1 as bigint) union all select n + 1 from numbers where n < ${UNITS})
  select n, 'T10-' || (1000000 + n) as serial, 'Tablet ' || (n % 3) as product, 'sz' as site,
    'L' || (n % 5) as line, 'S' || (n % 8) as station, ${START} + (n - 1) * ${MS_BETWEEN_UNITS} as first_at,
    case when n % 3 = 0 then 4 else 3 end as runs,
    case when n % 11 = 0 then 'fail' else 'pass' end as first_verdict,
    case when n % 97 = 0 then 'fail' else 'pass' end as last_verdict,
    'SSD' || (1000000000 + n * 7919 % 999999937) as disk, 'BAT' || (1000000000 + n * 104729 % 999999937) as battery
  from numbers`;

const PLANNED_RUNS = `
  create temporary view planned_runs as
  select u.*, n * 4 + k as id, first_at + k * ${MS_BETWEEN_RUNS} as at,
    case when k = 0 then first_verdict when k = runs - 1 then last_verdict else 'pass' end as verdict
  from planned_units u cross join (select 0 as k union all select 1 union all select 2 union all select 3) as turns
  where k < runs`;

const STATEMENTS = [
  PLANNED_UNITS,
  PLANNED_RUNS,
  `insert into results (id, result_id, host_id, serial, verdict, received_at, record)
    select id, 'r' || id, serial, serial, verdict, at,
      '{"serial":"' || serial || '","verdict":"' || verdict || '","product":"' || product || '","stationId":"' || station
      || '","devices":[{"serialNumber":"' || disk || '"},{"serialNumber":"' || battery || '"}]}'
    from planned_runs`,
  `insert into runs (id, record_key, unit_id, at, verdict, product, site, line, station, tags)
    select id, serial || ' r' || id, n, at, verdict, product, site, line, station, '{}' from planned_runs`,
  `insert into run_facts (run_id, stage, operator, device_list) select id, '', '', '' from planned_runs`,
  `insert into steps (run_id, position, name, verdict, cause, ms)
    select id, 0, 'Step ' || (n % 13), verdict, case when verdict = 'fail' then 'silence' else '' end, 900
    from planned_runs`,
  `insert into units (
      id, serial_key, serial, product, site, line, station, first_run, first_at, first_verdict, last_at, verdict, runs, flagged, certified
    )
    select n, serial, serial, product, site, line, station, n * 4, first_at, first_verdict,
      first_at + (runs - 1) * ${MS_BETWEEN_RUNS}, last_verdict, runs, 0,
      case when last_verdict = 'pass' then 1 else 0 end
    from planned_units`,
  // Two stages, each at a station of its own.
  `insert into tallies (
      unit_id, number, level, stage, stage_order, first_at, product, site, line, station, first_verdict, verdict
    )
    with kinds (number, level, stage, stage_order) as (values
      (0, 'unit', '', -1), (1, 'station', '', 0), (2, 'station', '', 1), (3, 'stage', 'assembly', 0),
      (4, 'stage-station', 'assembly', 0), (5, 'stage', 'final', 1), (6, 'stage-station', 'final', 1)
    )
    select n, number, level, stage, stage_order, first_at, product, site, line,
      case when stage_order = 1 then station || 'F' else station end,
      case when stage_order = 1 then 'pass' else first_verdict end, last_verdict
    from planned_units cross join kinds`,
  `insert into first_failures (unit_id, tally, position, name, cause)
    select unit_id, number, 0, 'Step ' || (unit_id % 13), 'silence' from tallies where first_verdict = 'fail'`,
  `insert into parts (unit_id, serial_key, serial, kind, model, name)
    select n, disk, disk, 'storage', 'Disk', 'Disk' from planned_units
    union all select n, battery, battery, 'battery', 'Battery', 'Battery' from planned_units`,
  'drop view planned_runs',
  'drop table planned_units',
];

export async function loadFactory({ db, engine }: Store): Promise<void> {
  const hosts = Array.from({ length: HOSTS }, (_, n) => ({
    ...blankHost({ id: `h${n}`, name: `kiosk-${n}`, serialNumber: `K-${n}` }, START),
    search: `kiosk-${n}\nkiosk\nk-${n}\nh${n}`,
  }));
  if (engine === 'sqlite') await sql`pragma synchronous = off`.execute(db);
  await db.transaction().execute(async (tx) => {
    for (const statement of STATEMENTS) await sql.raw(statement).execute(tx);
    await new BulkWriter(engine).insert(tx, 'hosts', hosts);
  });
  // Autovacuum would have done this over the year.
  if (engine === 'postgres') await sql`vacuum analyze`.execute(db);
}
