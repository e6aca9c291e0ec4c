import { type Expression, type RawBuilder, sql, type SqlBool } from 'kysely';
import type { YieldCounts, YieldQuery, YieldReport } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { isoTime } from '../store/schema.js';
import { Calendar } from './calendar.js';
import { allOf, inScope } from './conditions.js';
import { indexedLabel } from './keys.js';
import { matching } from '../store/paging.js';
import type { Place, TallyLevel } from '../store/unit-tables.js';

/** Every time zone's hours begin on one of these. */
const QUARTER_HOUR = 900_000;

const passed = (column: string): RawBuilder<number> =>
  sql`count(*) filter (where ${sql.ref(column)} = 'pass')`;
const COUNTS = [
  sql<number>`count(*)`.as('units'),
  passed('first_verdict').as('firstPass'),
  passed('verdict').as('finalPass'),
] as const;
const byName = new Intl.Collator('en', { numeric: true });

/** The tallies that a query counts. `by` asks for those of each station, or of each stage. */
export function talliedIn(
  query: Omit<YieldQuery, 'step'>,
  by?: 'station' | 'stage',
): Expression<SqlBool> {
  const { stage, station } = query;
  const isOfStation = by === 'station' || station !== undefined;
  let level: TallyLevel = isOfStation ? 'station' : 'unit';
  if (by === 'stage' || stage !== undefined) level = isOfStation ? 'stage-station' : 'stage';
  return allOf([
    matching({ level, stage: stage && indexedLabel(stage) }),
    inScope('first_at', query),
  ]);
}

function noUnits(): YieldCounts {
  return { units: 0, firstPass: 0, finalPass: 0 };
}

function addTo(total: YieldCounts, more: YieldCounts): void {
  total.units += more.units;
  total.firstPass += more.firstPass;
  total.finalPass += more.finalPass;
}

function totalsBy<Key extends keyof Place>(
  places: readonly (Pick<Place, Key> & YieldCounts)[],
  keys: readonly Key[],
): (Pick<Place, Key> & YieldCounts)[] {
  const totals = new Map<string, Pick<Place, Key> & YieldCounts>();
  for (const place of places) {
    const name = keys.map((key) => place[key]).join('\n');
    const labels = {} as Pick<Place, Key>;
    for (const key of keys) labels[key] = place[key];
    const total = totals.get(name) ?? { ...labels, ...noUnits() };
    addTo(total, place);
    totals.set(name, total);
  }
  return [...totals].sort(([a], [b]) => byName.compare(a, b)).map(([, total]) => total);
}

async function seriesOf(db: Db, query: YieldQuery): Promise<YieldReport['series']> {
  const quarters = await db
    .selectFrom('tallies')
    .select([sql<number>`first_at / ${sql.lit(QUARTER_HOUR)}`.as('quarter'), ...COUNTS])
    .where(talliedIn(query))
    .groupBy('quarter')
    .orderBy('quarter')
    .execute();
  const calendar = new Calendar(query.timeZone);
  const series: YieldReport['series'] = [];
  let end = -Infinity;
  for (const counts of quarters) {
    const time = counts.quarter * QUARTER_HOUR;
    if (time >= end) {
      const { from, to } = calendar.periodAround(time, query.step);
      series.push({ from: isoTime(from), to: isoTime(to), ...noUnits() });
      end = to;
    }
    addTo(series.at(-1)!, counts);
  }
  return series;
}

async function failuresOf(db: Db, query: YieldQuery): Promise<YieldReport['failures']> {
  const failures = await db
    .selectFrom('tallies')
    .innerJoin('first_failures', (join) =>
      join.onRef('first_failures.unit_id', '=', 'tallies.unit_id').onRef('tally', '=', 'number'),
    )
    .select(['name', 'cause', sql<number>`count(distinct tallies.unit_id)`.as('units')])
    .where(talliedIn(query))
    .where('first_verdict', '=', 'fail')
    .groupBy(['name', 'cause'])
    .orderBy(sql`name, cause`)
    .execute();
  return failures.sort(
    (a, b) =>
      b.units - a.units || byName.compare(a.name, b.name) || byName.compare(a.cause, b.cause),
  );
}

async function stagesOf(db: Db, query: YieldQuery): Promise<YieldReport['stages']> {
  return db
    .selectFrom('tallies')
    .select(['stage', ...COUNTS])
    .where(talliedIn(query, 'stage'))
    .where('stage', '<>', '')
    .groupBy('stage')
    .orderBy(sql`avg(stage_order), stage`)
    .execute();
}

function rolledYield(stages: readonly YieldCounts[]): number | undefined {
  if (stages.length === 0) return undefined;
  return stages.reduce((product, { firstPass, units }) => (product * firstPass) / units, 1);
}

async function countsBy<Key extends keyof Place>(
  db: Db,
  keys: readonly Key[],
  tallies: Expression<SqlBool>,
): Promise<(Pick<Place, Key> & YieldCounts)[]> {
  const columns = sql.join(keys.map((key) => sql.ref(key)));
  // The order settles that of names that compare as equal, such as 3 and 03.
  const { rows } = await sql<Pick<Place, Key> & YieldCounts>`
    select ${columns}, ${sql.join(COUNTS)} from tallies where ${tallies}
    group by ${columns} order by ${columns}`.execute(db);
  return rows;
}

async function readYield(db: Db, query: YieldQuery): Promise<YieldReport> {
  const places = await countsBy(db, ['product', 'site', 'line'], talliedIn(query));
  const stations = await countsBy(db, ['site', 'line', 'station'], talliedIn(query, 'station'));
  const stages = await stagesOf(db, query);
  const withoutSerial = await db
    .selectFrom('runs')
    .select([sql<number>`count(*)`.as('runs'), passed('verdict').as('passed')])
    .where('unit_id', 'is', null)
    .where('counts', '=', 1)
    .where(inScope('at', query))
    .executeTakeFirstOrThrow();
  const total = noUnits();
  for (const place of places) addTo(total, place);
  return {
    ...total,
    failures: await failuresOf(db, query),
    series: await seriesOf(db, query),
    products: totalsBy(places, ['product']),
    lines: totalsBy(places, ['site', 'line']),
    stations: totalsBy(stations, ['site', 'line', 'station']),
    stages,
    rolled: rolledYield(stages),
    withoutSerial,
  };
}

/** Of one moment, so that its counts agree with each other while runs are being filed. */
export function yieldOf(db: Db, query: YieldQuery): Promise<YieldReport> {
  return db
    .transaction()
    .setIsolationLevel('repeatable read')
    .execute((tx) => readYield(tx, query));
}
