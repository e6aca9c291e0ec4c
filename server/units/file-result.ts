import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import { raiseRunAlerts } from '../alerts/run-events.js';
import type { Db } from '../store/store.js';
import { indexedSerial } from '../store/schema.js';
import { addRun, hasRun, type Run } from './add-run.js';
import { lockFiling } from './filing-lock.js';
import { judgeUnit } from './judge.js';

/**
 * Files a record that was made at `at` by the server's clock, all or nothing, and resolves with its
 * run. One that has been filed already is left as it is, and gives undefined. To file many quickly,
 * pass a transaction as `db`.
 */
export async function fileResult(
  db: Db,
  record: TestRecord,
  tags: Run['tags'],
  at: number,
  receivedAt: number = Date.now(),
): Promise<Run | undefined> {
  if (!db.isTransaction)
    return db.transaction().execute((tx) => fileResult(tx, record, tags, at, receivedAt));
  await lockFiling(db);
  if (await hasRun(db, record)) return undefined;
  const serial = serialOf(record);
  const result = await db
    .insertInto('results')
    .values({
      result_id: record.id,
      host_id: record.host.id,
      serial: indexedSerial(serial),
      verdict: record.verdict,
      received_at: receivedAt,
      record: JSON.stringify(record),
    })
    .onConflict((conflict) => conflict.doNothing())
    .returning('id')
    .executeTakeFirst();
  if (!result) return undefined;
  const run: Run = { id: result.id, record, tags, at: Math.round(at) };
  const unitId = await addRun(db, run);
  if (unitId !== null) await judgeUnit(db, unitId);
  await raiseRunAlerts(db, run);
  return run;
}
