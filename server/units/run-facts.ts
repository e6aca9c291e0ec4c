// Who made a run, and what devices it saw. Most runs of a product see the same models and drivers,
// so each such list is stored once.
import { createHash } from 'node:crypto';
import { type Expression, sql, type SqlBool } from 'kysely';
import type { TestRecord } from '../../inventory/check/result.js';
import type { Device } from '../../inventory/device.js';
import type { UnitFilter } from '../../protocol/units.js';
import { chunks } from '../../support/chunks.js';
import { contains, matching } from '../store/paging.js';
import type { Db } from '../store/store.js';
import { allOf } from './conditions.js';
import { lockFiling } from './filing-lock.js';
import { indexedLabel } from './keys.js';
import { modelOf, partName } from './parts.js';

const ROWS_AT_ONCE = 500;

/** Resolves with the list's key. */
async function addDeviceList(tx: Db, devices: readonly Device[]): Promise<string> {
  const rows = new Map<string, { model: string; driver_version: string }>();
  for (const device of devices) {
    const model = `${modelOf(device)}\n${partName(device.name)}`.toLowerCase();
    const row = { model, driver_version: device.driverVersion ?? '' };
    rows.set(JSON.stringify(row), row);
  }
  if (rows.size === 0) return '';
  const keys = [...rows.keys()].sort();
  const list = createHash('sha256').update(keys.join()).digest('base64url').slice(0, 22);
  const known = tx.selectFrom('device_lists').select('list').where('list', '=', list).limit(1);
  if (await known.executeTakeFirst()) return list;
  const numbered = keys.map((key, position) => ({ list, position, ...rows.get(key)! }));
  for (const some of chunks(numbered, ROWS_AT_ONCE))
    await tx.insertInto('device_lists').values(some).execute();
  return list;
}

export async function addRunFacts(tx: Db, runId: number, record: TestRecord): Promise<void> {
  await tx
    .insertInto('run_facts')
    .values({
      run_id: runId,
      stage: indexedLabel(record.stage ?? ''),
      operator: indexedLabel(record.operator ?? ''),
      device_list: await addDeviceList(tx, record.devices ?? []),
    })
    .execute();
}

/** Goes on from the last run that has its facts. Resolves with whether there may be more. */
async function fillSome(tx: Db): Promise<boolean> {
  await lockFiling(tx);
  const runs = await tx
    .selectFrom('runs')
    .innerJoin('results', 'results.id', 'runs.id')
    .select(['runs.id', 'record'])
    .where('runs.id', '>', sql<number>`(select coalesce(max(run_id), 0) from run_facts)`)
    .orderBy('runs.id')
    .limit(ROWS_AT_ONCE)
    .execute();
  for (const { id, record } of runs) await addRunFacts(tx, id, JSON.parse(record) as TestRecord);
  return runs.length === ROWS_AT_ONCE;
}

/** For the runs that an earlier release stored. It must come before any run is added. */
export async function fillRunFacts(db: Db): Promise<void> {
  while (await db.transaction().execute(fillSome));
}

/** For a row of `units`: one run that counts meets all of these. False if none is asked for. */
export function hasRunWith(filter: UnitFilter): Expression<SqlBool> | false {
  const { stage, operator, partModel, driverVersion } = filter;
  const asksForDevice = Boolean(partModel) || driverVersion !== undefined;
  if (operator === undefined && !asksForDevice) return false;
  const device = allOf([
    !!partModel && contains('model', partModel.toLowerCase()),
    matching({ driver_version: driverVersion }),
  ]);
  const run = allOf([
    matching({ stage: stage && indexedLabel(stage), operator: operator && indexedLabel(operator) }),
    asksForDevice && sql`device_list in (select list from device_lists where ${device})`,
  ]);
  return sql`id in (
    select unit_id from runs where counts = 1 and id in (select run_id from run_facts where ${run})
  )`;
}
