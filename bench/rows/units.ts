import assert from 'node:assert/strict';
import { sql } from 'kysely';
import type { Db } from '../../server/store/store.js';
import { openStore } from '../../server/open-store.js';
import { startPostgres } from '../../test/rigs/postgres.js';
import { defer, scratch } from '../../test/rigs/scope.js';
import { startCentral } from '../../test/rigs/up.js';
import { loadFactory } from '../factory.js';
import { cpuTimeOf, median, report, round, timed } from '../measure.js';

const TURNS = 7;
const MONTH = { from: '2025-07-01', to: '2025-08-01' };
/**
 * From the middle of a unit's serial number and of a part's, one that all units have, and a short
 * one that none has.
 */
const PIECES = { unit: '0-112345', part: 'd10977600', common: 't10-', short: 'zq' };

async function yieldFromRecords(db: Db): Promise<object> {
  const { rows } = await sql<object>`
    select count(*) as units,
      count(*) filter (where earliest.verdict = 'pass') as "firstPass",
      count(*) filter (where latest.verdict = 'pass') as "finalPass"
    from (select min(id) as first_id, max(id) as last_id from results group by serial) as ends
    join results earliest on earliest.id = first_id
    join results latest on latest.id = last_id
    where earliest.received_at >= ${Date.parse(MONTH.from)} and earliest.received_at < ${Date.parse(MONTH.to)}`.execute(
    db,
  );
  return { ...rows[0] };
}

async function searchRecords(db: Db, piece: string): Promise<(string | null)[]> {
  const rows = await db
    .selectFrom('results')
    .select('serial')
    .where(sql`lower(record)`, 'like', `%${piece}%`)
    .execute();
  return [...new Set(rows.map(({ serial }) => serial))].sort();
}

async function measureOn(database?: string): Promise<void> {
  const dataDir = scratch();
  const store = await openStore(database ?? `${dataDir}/rollcall.db`);
  defer(() => store.db.destroy());
  report(
    `Loading a million runs into ${store.engine}`,
    `${round((await timed(() => loadFactory(store))) / 1000)} s`,
  );
  const server = await startCentral({ dataDir, database });
  const month = `yield?${new URLSearchParams(MONTH)}`;
  /**
   * The server's processor time tells what a busy machine hides. With PostgreSQL, most of the work
   * is not in it.
   */
  const ask = async (what: string, path: string, target?: number): Promise<void> => {
    await server.get(path);
    const before = cpuTimeOf(server.process.child.pid);
    const times: number[] = [];
    for (let turn = 0; turn < TURNS; turn++) times.push(await timed(() => server.get(path)));
    const work = (cpuTimeOf(server.process.child.pid) - before) / TURNS;
    const met = target === undefined ? undefined : median(times) <= target;
    report(
      what,
      `${round(median(times))} ms; ${round(work)} ms of the server's processor time`,
      met,
    );
  };
  await ask("A month's yield", month, 200);
  await ask('A search for a part', `search?q=${PIECES.part}`, 100);
  await ask('A search for a unit', `search?q=${PIECES.unit}`, 100);
  await ask('A search that every unit matches', `search?q=${PIECES.common}`, 100);
  await ask('The list of units with a part', `units?q=${PIECES.part}`, 100);
  await ask('The list with a piece that every unit has', `units?q=${PIECES.common}`, 100);
  await ask('A search for two characters that none has', `search?q=${PIECES.short}`, 100);

  const { units, firstPass, finalPass } = await server.get(month);
  const plainYield = await timed(async () =>
    assert.deepEqual({ units, firstPass, finalPass }, await yieldFromRecords(store.db)),
  );
  report(`The month's ${units} units, counted from the records`, `${round(plainYield)} ms`);
  const found = (await server.get(`search?q=${PIECES.part}`)).parts.map(({ unit }) => unit).sort();
  assert.notEqual(found.length, 0, 'The part was not found.');
  const plainSearch = await timed(async () =>
    assert.deepEqual(found, await searchRecords(store.db, PIECES.part)),
  );
  report('The part, sought in the records', `${round(plainSearch)} ms`);
  report('The yield of all 300,000 units', `${round(await timed(() => server.get('yield')))} ms`);
}

export function measure(): Promise<void> {
  return measureOn();
}

export async function measureOnPostgres(): Promise<void> {
  const postgres = await startPostgres();
  await measureOn(await postgres.database());
}
