import { type Selectable, sql } from 'kysely';
import type { TestRecord } from '../../inventory/check/result.js';
import type { Host } from '../../inventory/device.js';
import type { UnitDetail, UnitPart, UnitState } from '../../protocol/units.js';
import type { Db } from '../store/store.js';
import { setHas } from '../store/paging.js';
import { decidingRuns } from './deciding-runs.js';
import { listDecisions } from './decisions.js';
import { loadHistory } from './judge.js';
import { standingOf } from './standing.js';
import { summaryOfUnit } from './list.js';
import { isBenchPart } from './parts.js';
import { listRuns } from './runs.js';
import { serialKey } from './keys.js';
import type { UnitTables } from '../store/unit-tables.js';

const MAX_ALSO_IN = 20;
const MAX_HOSTS = 100;

type UnitRow = Selectable<UnitTables['units']>;

/** The same for the functions of one part, such as a webcam's camera and its microphone. */
function partKey({ serialNumber = '', vendorId, productId }: Partial<UnitPart>): string {
  return `${vendorId}:${productId} ${serialKey(serialNumber)}`;
}

async function partsOf(
  db: Db,
  unitId: number,
  lastRun: Pick<TestRecord, 'devices'>,
): Promise<UnitPart[]> {
  const current = new Set(lastRun.devices?.map(partKey));
  const rows = await db
    .selectFrom('parts')
    .selectAll()
    .where('unit_id', '=', unitId)
    .orderBy('id')
    .execute();
  const parts = new Map<string, UnitPart>();
  for (const { serial, serial_key, kind, model, name, vendor_id, product_id } of rows) {
    const facts = {
      serialNumber: serial,
      kind,
      name,
      vendorId: vendor_id ?? undefined,
      productId: product_id ?? undefined,
    };
    const key = partKey(facts);
    const bench = await isBenchPart(db, serial_key, model);
    const part = parts.get(key) ?? { ...facts, current: current.has(key), bench, alsoIn: [] };
    parts.set(key, part);
    if (bench) continue;
    const others = await db
      .selectFrom('parts')
      .innerJoin('units', 'units.id', 'parts.unit_id')
      .select('units.serial')
      .where((eb) => eb.and({ 'parts.serial_key': serial_key, kind, model }))
      .where('unit_id', '<>', unitId)
      .orderBy('unit_id')
      .limit(MAX_ALSO_IN)
      .execute();
    const alsoIn = new Set([...part.alsoIn, ...others.map((other) => other.serial)]);
    parts.set(key, { ...part, alsoIn: [...alsoIn].slice(0, MAX_ALSO_IN) });
  }
  return [...parts.values()];
}

/**
 * A host whose firmware has the unit's serial number, or else one that made a run of it; of
 * several, the one that was seen last. Nothing is stored, so this follows a host through a reimage,
 * a merge and its deletion.
 */
async function hostOf(db: Db, unitId: number, serial: string): Promise<UnitDetail['host']> {
  const testers = db
    .selectFrom('runs')
    .innerJoin('results', 'results.id', 'runs.id')
    .select('results.host_id')
    .where('runs.unit_id', '=', unitId)
    .where('runs.counts', '=', 1);
  const tested = sql<number>`case when id in ${testers} then 1 else 0 end`;
  const rows = await db
    .selectFrom('hosts')
    .select(['id', 'facts', 'node', tested.as('tested')])
    .where('stream', 'is not', null)
    .where((eb) => eb.or([eb('id', 'in', testers), setHas('search', serial.toLowerCase())]))
    .orderBy(sql`node is null`)
    .orderBy('last_seen', 'desc')
    .orderBy('id')
    .limit(MAX_HOSTS)
    .execute();
  const hosts = rows.map((row) => ({ ...row, facts: JSON.parse(row.facts) as Host }));
  const own = hosts.find(({ facts }) => serialKey(facts.serialNumber ?? '') === serialKey(serial));
  const host = own ?? hosts.find((candidate) => candidate.tested === 1);
  return host && { id: host.id, name: host.facts.name, online: host.node !== null };
}

async function describeUnit(
  db: Db,
  unit: UnitRow,
): Promise<Omit<UnitState, 'lastRun' | 'decidingRuns'>> {
  const history = await loadHistory(db, unit.id);
  return {
    ...summaryOfUnit(unit),
    ...standingOf(history),
    decisions: await listDecisions(db, unit.id),
    parts: await partsOf(db, unit.id, history.runs.at(-1)?.record ?? {}),
    host: await hostOf(db, unit.id, unit.serial),
  };
}

export function findUnit(db: Db, serial: string): Promise<UnitRow | undefined> {
  return db
    .selectFrom('units')
    .selectAll()
    .where('serial_key', '=', serialKey(serial))
    .executeTakeFirst();
}

/** With the last run, and those that its certificate shows. */
export async function loadUnitState(db: Db, serial: string): Promise<UnitState | undefined> {
  const unit = await findUnit(db, serial);
  if (!unit) return undefined;
  const { items } = await listRuns(db, unit.id);
  return {
    ...(await describeUnit(db, unit)),
    lastRun: items[0]!,
    decidingRuns: decidingRuns(items),
  };
}

/** With every run. */
export async function loadUnit(db: Db, serial: string): Promise<UnitDetail | undefined> {
  const unit = await findUnit(db, serial);
  if (!unit) return undefined;
  const { items } = await listRuns(db, unit.id);
  return { ...(await describeUnit(db, unit)), runs: items.toReversed() };
}
