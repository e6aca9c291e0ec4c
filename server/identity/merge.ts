// Moving one host's past to another, and removing a host.
import type { Db } from '../store/store.js';

/** A record that both hosts have is not moved. */
export async function moveRecords(tx: Db, from: string, to: string): Promise<void> {
  const held = tx.selectFrom('results').select('result_id').where('host_id', '=', to);
  await tx
    .updateTable('results')
    .set({ host_id: to })
    .where('host_id', '=', from)
    .where('result_id', 'not in', held)
    .execute();
}

/** Test records that still arrive under the id `from` follow too. */
export async function moveHistory(tx: Db, from: string, to: string): Promise<void> {
  for (const table of ['events', 'host_parts'] as const)
    await tx.updateTable(table).set({ host_id: to }).where('host_id', '=', from).execute();
  await moveRecords(tx, from, to);
  const older = await tx
    .selectFrom('host_identifiers')
    .select('value')
    .where('host_id', '=', from)
    .where('kind', '=', 'former')
    .execute();
  const formerIds = [from, ...older.map(({ value }) => value)];
  await tx.deleteFrom('host_identifiers').where('host_id', '=', from).execute();
  await tx
    .insertInto('host_identifiers')
    .values(formerIds.map((value) => ({ host_id: to, kind: 'former' as const, value })))
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

/** Its test records stay. */
export async function deleteHost(tx: Db, id: string): Promise<void> {
  for (const table of [
    'devices',
    'events',
    'tokens',
    'host_identifiers',
    'host_parts',
    'failed_hosts',
  ] as const)
    await tx.deleteFrom(table).where('host_id', '=', id).execute();
  await tx.deleteFrom('hosts').where('id', '=', id).execute();
}
