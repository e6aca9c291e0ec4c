import { type RawBuilder, sql } from 'kysely';
import type { YieldCounts, YieldQuery, YieldReport } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { isoTime } from '../store/schema.js';
import { Calendar } from './calendar.js';
import { inScope } from './conditions.js';
import type { Place } from '../store/unit-tables.js';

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

function noUnits(): YieldCounts {
  return { units: 0, firstPass: 0, finalPass: 0 };
}

function addTo(total: YieldCounts, more: YieldCounts): void {
  total.units += more.units;
  total.firstPass += more.firstPass;
  total.finalPass += more.finalPass;
}

function totalsBy<Key extends keyof Place>(
  places: readonly (Place & YieldCounts)[],
  keys: readonly Key[],
): (Pick<Place, Key> & YieldCounts)[] {
  const totals = new Map<string, Pick<Place, Key> & YieldCounts>();
  for (const place of places) {
    const name = keys.map((key) => place[key]).join('\n');
    const labels = Object.fromEntries(keys.map((key) => [key, place[key]])) as Pick<Place, Key>;
    const total = totals.get(name) ?? { ...labels, ...noUnits() };
    addTo(total, place);
    totals.set(name, total);
  }
  return [...totals].sort(([a], [b]) => byName.compare(a, b)).map(([, total]) => total);
}

async function seriesOf(db: Db, query: YieldQuery): Promise<YieldReport['series']> {
  const quarters = await db
    .selectFrom('units')
    .select([sql<number>`first_at / ${sql.lit(QUARTER_HOUR)}`.as('quarter'), ...COUNTS])
    .where(inScope('first_at', query))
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
  const failedRuns = db
    .selectFrom('units')
    .select('first_run')
    .where(inScope('first_at', query))
    .where('first_verdict', '=', 'fail');
  const failures = await db
    .selectFrom('steps')
    .select((eb) => ['name', 'cause', eb.fn.count<number>('run_id').distinct().as('units')])
    .where('run_id', 'in', failedRuns)
    .where('verdict', '=', 'fail')
    .groupBy(['name', 'cause'])
    .orderBy(sql`name, cause`)
    .execute();
  return failures.sort(
    (a, b) =>
      b.units - a.units || byName.compare(a.name, b.name) || byName.compare(a.cause, b.cause),
  );
}

async function readYield(db: Db, query: YieldQuery): Promise<YieldReport> {
  const places = await db
    .selectFrom('units')
    .select(['product', 'site', 'line', 'station', ...COUNTS])
    .where(inScope('first_at', query))
    .groupBy(['product', 'site', 'line', 'station'])
    // Settles the order of names that compare as equal, such as 3 and 03.
    .orderBy(sql`product, site, line, station`)
    .execute();
  const withoutSerial = await db
    .selectFrom('runs')
    .select([sql<number>`count(*)`.as('runs'), passed('verdict').as('passed')])
    .where('unit_id', 'is', null)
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
    stations: totalsBy(places, ['site', 'line', 'station']),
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
