// What an admin can put right. Each adds a decision, and deletes no record. Each needs a transaction.
import type { UnitDecision } from '../../protocol/units.js';
import { ApiError } from '../http/api-error.js';
import { isoTime } from '../store/schema.js';
import type { Db } from '../store/store.js';
import { lockFiling } from './filing-lock.js';
import { judgeUnit, loadHistory } from './judge.js';
import { keepPartsOf } from './parts.js';
import { standingOf } from './standing.js';

interface Grounds {
  readonly reason: string;
  readonly actor: string;
}

/** False if it was void already. */
export async function voidRecord(tx: Db, recordId: string, grounds: Grounds): Promise<boolean> {
  await lockFiling(tx);
  const runs = await tx
    .selectFrom('results')
    .innerJoin('runs', 'runs.id', 'results.id')
    .leftJoin('decisions', (join) => join.onRef('run_id', '=', 'runs.id').on('type', '=', 'void'))
    .select(['runs.id', 'runs.unit_id', 'decisions.id as decision'])
    .where('result_id', '=', recordId)
    .execute();
  if (runs.length === 0) throw new ApiError(404, 'No test record has that id.');
  const valid = runs.filter(({ decision }) => decision === null);
  for (const { id, unit_id } of valid) {
    await tx
      .insertInto('decisions')
      .values({ ...grounds, type: 'void', unit_id, run_id: id, at: Date.now() })
      .execute();
    await tx.updateTable('runs').set({ counts: 0 }).where('id', '=', id).execute();
    if (unit_id === null) continue;
    await judgeUnit(tx, unit_id);
    await keepPartsOf(tx, unit_id, (await loadHistory(tx, unit_id)).runs);
  }
  return valid.length > 0;
}

export async function decide(
  tx: Db,
  unitId: number,
  type: UnitDecision['type'],
  grounds: Grounds,
): Promise<void> {
  await lockFiling(tx);
  if (type === 'board-swap' && !standingOf(await loadHistory(tx, unitId)).differentMachines)
    throw new ApiError(
      409,
      "The unit's runs come from one machine. Test it with its new board first.",
    );
  const lastFiled = tx
    .selectFrom('runs')
    .select((eb) => eb.fn.max('id').as('id'))
    .where('unit_id', '=', unitId);
  await tx
    .insertInto('decisions')
    .values({ ...grounds, type, unit_id: unitId, run_id: lastFiled, at: Date.now() })
    .execute();
  await judgeUnit(tx, unitId);
}

/** Oldest first. A void is shown with its run instead. */
export async function listDecisions(db: Db, unitId: number): Promise<UnitDecision[]> {
  const rows = await db
    .selectFrom('decisions')
    .selectAll()
    .where('unit_id', '=', unitId)
    .orderBy('id')
    .execute();
  return rows.flatMap(({ type, reason, actor, at }) =>
    type === 'void' ? [] : { type, reason, by: actor, time: isoTime(at) },
  );
}
