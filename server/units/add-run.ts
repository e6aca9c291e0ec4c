// From a test record to the rows of its unit, run, steps and parts.
import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import { tidySerial } from '../../inventory/serial-number.js';
import type { Db } from '../store/store.js';
import { chunks } from '../../support/chunks.js';
import { counts } from './evidence.js';
import { indexedLabel, serialKey } from './keys.js';
import { addParts } from './parts.js';
import { addRunFacts } from './run-facts.js';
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

/** The unit is left to be judged. Until then, a new one's row says what this run says. */
async function unitFor(tx: Db, run: Run, serial: string): Promise<number> {
  const { id, at, record } = run;
  const unit = await tx
    .insertInto('units')
    .values({
      ...placeOf(run),
      serial_key: serialKey(serial),
      serial,
      first_run: id,
      first_at: at,
      first_verdict: record.verdict,
      last_at: at,
      verdict: record.verdict,
      runs: 1,
      flagged: 0,
    })
    .onConflict((conflict) => conflict.column('serial_key').doUpdateSet({ certified: null }))
    .returning('id')
    .executeTakeFirstOrThrow();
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

/**
 * Resolves with the id of its unit, which the caller must judge. The caller also makes sure that the
 * run is new, and that nobody else adds one meanwhile.
 */
export async function addRun(tx: Db, run: Run): Promise<number | null> {
  const { id, record, at, tags } = run;
  const serial = tidySerial(serialOf(record) ?? '');
  const unitId = serial ? await unitFor(tx, run, serial) : null;
  await tx
    .insertInto('runs')
    .values({
      id,
      record_key: recordKey(record),
      unit_id: unitId,
      at,
      verdict: record.verdict,
      tags: JSON.stringify(tags),
      counts: counts(record) ? 1 : 0,
      ...placeOf(run),
    })
    .execute();
  await addSteps(tx, run);
  await addRunFacts(tx, id, record);
  if (unitId !== null && counts(record)) await addParts(tx, unitId, run);
  return unitId;
}

export async function hasRun(db: Db, record: TestRecord): Promise<boolean> {
  const run = await db
    .selectFrom('runs')
    .select('id')
    .where('record_key', '=', recordKey(record))
    .executeTakeFirst();
  return run !== undefined;
}
