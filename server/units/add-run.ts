// From a test record to the rows of its unit, run, steps and parts.
import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import { tidySerial } from '../../inventory/serial-number.js';
import type { Db } from '../store/store.js';
import { chunks } from '../../support/chunks.js';
import { indexedLabel, serialKey } from './keys.js';
import { addParts } from './parts.js';
import type { Place } from '../store/unit-tables.js';

const ROWS_AT_ONCE = 500;

export interface Run {
  /** That of its row in `results`. */
  readonly id: number;
  readonly record: TestRecord;
  readonly tags: Readonly<Record<string, string>>;
  /** By the server's clock. */
  readonly at: number;
}

export function recordKey({ host, id }: TestRecord): string {
  return `${host.id} ${id}`;
}

export function placeOf({ record, tags }: Run): Place {
  return {
    product: indexedLabel(record.product || record.host.model || ''),
    site: tags.site ?? '',
    line: tags.line ?? '',
    station: indexedLabel(record.stationId ?? ''),
  };
}

/**
 * Runs arrive in any order. Of two with the same time, the one that was filed first is the earlier.
 */
async function addToUnit(tx: Db, run: Run, serial: string): Promise<number> {
  const { id, at, record } = run;
  const key = serialKey(serial);
  const asFirst = {
    ...placeOf(run),
    serial,
    first_run: id,
    first_at: at,
    first_verdict: record.verdict,
  };
  const asLast = { last_at: at, verdict: record.verdict };
  const unit = await tx
    .selectFrom('units')
    .select(['id', 'first_at', 'last_at', 'runs'])
    .where('serial_key', '=', key)
    .executeTakeFirst();
  if (!unit) {
    const row = { serial_key: key, ...asFirst, ...asLast, runs: 1, flagged: 0 as const };
    const inserted = await tx
      .insertInto('units')
      .values(row)
      .returning('id')
      .executeTakeFirstOrThrow();
    return inserted.id;
  }
  await tx
    .updateTable('units')
    .set({
      runs: unit.runs + 1,
      ...(at < unit.first_at && asFirst),
      ...(at >= unit.last_at && asLast),
    })
    .where('id', '=', unit.id)
    .execute();
  return unit.id;
}

async function addSteps(tx: Db, { id, record }: Run): Promise<void> {
  const faults = record.requirements.filter(({ verdict }) => verdict !== 'pass');
  const rows = [...faults, ...(record.steps ?? [])].map((step, position) => ({
    run_id: id,
    position,
    name: step.name,
    verdict: step.verdict,
    cause: step.cause ?? '',
    ms: 'ms' in step ? step.ms : null,
  }));
  for (const some of chunks(rows, ROWS_AT_ONCE))
    await tx.insertInto('steps').values(some).execute();
}

/** The caller makes sure that the run is new, and that nobody else adds one meanwhile. */
export async function addRun(tx: Db, run: Run): Promise<void> {
  const { id, record, at, tags } = run;
  const serial = tidySerial(serialOf(record) ?? '');
  const unitId = serial ? await addToUnit(tx, run, serial) : null;
  await tx
    .insertInto('runs')
    .values({
      id,
      record_key: recordKey(record),
      unit_id: unitId,
      at,
      verdict: record.verdict,
      tags: JSON.stringify(tags),
      ...placeOf(run),
    })
    .execute();
  await addSteps(tx, run);
  if (unitId !== null) await addParts(tx, unitId, run);
}

export async function hasRun(db: Db, record: TestRecord): Promise<boolean> {
  const run = await db
    .selectFrom('runs')
    .select('id')
    .where('record_key', '=', recordKey(record))
    .executeTakeFirst();
  return run !== undefined;
}
