// Makes units and parts from what a store held before it had tables for them. It follows the
// migrations and is no part of one, so it always meets the present tables, and can share the code
// that files a new record.
import { sql } from 'kysely';
import type { TestRecord, Verdict } from '../../inventory/check/result.js';
import { chunks } from '../../support/chunks.js';
import { audit } from '../store/history.js';
import type { Db } from '../store/store.js';
import { tagsFromSet } from '../store/schema.js';
import { addRun, hasRun } from './add-run.js';
import { lockFiling } from './filing-lock.js';
import { addHostParts } from './host-parts.js';
import { judgeUnit } from './judge.js';
import { fillRunFacts } from './run-facts.js';
import { trueTime } from './run-time.js';

const ROWS_AT_ONCE = 200;

/** Resolves with the id of the last record that it looked at, if there was one. */
async function addSomeRuns(tx: Db, after: number): Promise<number | undefined> {
  const rows = await tx
    .selectFrom('results')
    .leftJoin('hosts', 'hosts.id', 'results.host_id')
    .select(['results.id', 'results.record', 'results.received_at', 'hosts.tags'])
    .where('results.id', '>', after)
    .orderBy('results.id')
    .limit(ROWS_AT_ONCE)
    .execute();
  if (rows.length > 0) await lockFiling(tx);
  for (const row of rows) {
    const record = JSON.parse(row.record) as TestRecord;
    // A record that was sent again after a reimage is there twice, and another server may be doing
    // this too.
    if (await hasRun(tx, record)) continue;
    // A stored record does not say which token filed it, so it takes its host's tags, if it has a
    // host.
    const tags = tagsFromSet(row.tags ?? '');
    await addRun(tx, { id: row.id, record, at: trueTime(record.time, row.received_at), tags });
  }
  return rows.at(-1)?.id;
}

/**
 * A run has its record's id, and they are added in that order, so the last run says how far this
 * has come.
 */
async function fillFromResults(db: Db): Promise<void> {
  const last = await db
    .selectFrom('runs')
    .select('id')
    .orderBy('id', 'desc')
    .limit(1)
    .executeTakeFirst();
  let reached: number | undefined = last?.id ?? 0;
  while (reached !== undefined) {
    const after: number = reached;
    reached = await db.transaction().execute((tx) => addSomeRuns(tx, after));
  }
}

/** All or nothing, so any part shows that it has been done. */
async function fillFromHosts(tx: Db): Promise<void> {
  if (await tx.selectFrom('host_parts').select('id').limit(1).executeTakeFirst()) return;
  await lockFiling(tx);
  const hosts = await tx.selectFrom('hosts').select('id').orderBy('id').execute();
  for (const some of chunks(hosts, ROWS_AT_ONCE)) {
    const ids = some.map(({ id }) => id);
    for (const table of ['devices', 'events'] as const) {
      const sightings = await tx
        .selectFrom(table)
        .select(['host_id', 'serial', 'kind', 'name'])
        .distinct()
        .where('host_id', 'in', ids)
        .where('serial', 'is not', null)
        .execute();
      await addHostParts(tx, sightings);
    }
  }
}

/** For each unit that it judged, whether the verdict is another than its last run's. */
async function judgeSomeUnits(tx: Db): Promise<boolean[]> {
  await lockFiling(tx);
  const lastVerdict = sql<Verdict>`(
    select verdict from runs where unit_id = units.id order by at desc, id desc limit 1
  )`;
  const units = await tx
    .selectFrom('units')
    .select(['id', lastVerdict.as('lastVerdict')])
    .where('certified', 'is', null)
    .orderBy('id')
    .limit(ROWS_AT_ONCE)
    .execute();
  const corrections: boolean[] = [];
  for (const unit of units) corrections.push((await judgeUnit(tx, unit.id)) !== unit.lastVerdict);
  return corrections;
}

/** Says what it did, if anything. The audit log has it too, since any command may open a store. */
async function judgeUnits(db: Db): Promise<string | undefined> {
  let judged = 0;
  let corrected = 0;
  for (;;) {
    const corrections = await db.transaction().execute(judgeSomeUnits);
    if (corrections.length === 0) break;
    judged += corrections.length;
    corrected += corrections.filter(Boolean).length;
  }
  if (judged === 0) return undefined;
  const note = `Corrected ${corrected} of ${judged} stored units' verdicts, by judging all of each unit's runs.`;
  if (corrected > 0) await audit(db, 'upgrade', 'units.judge', note);
  return note;
}

/**
 * Takes up where it was interrupted, and changes nothing once it has finished. Resolves with what an
 * admin should be told.
 */
export async function backfillUnits(db: Db): Promise<string | undefined> {
  await fillRunFacts(db);
  await fillFromResults(db);
  await db.transaction().execute(fillFromHosts);
  return judgeUnits(db);
}
