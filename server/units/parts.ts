// The parts that were seen in a unit, and the flag on units that share one.
import { sql } from 'kysely';
import type { Device } from '../../inventory/device.js';
import type { Db } from '../store/store.js';
import type { Run } from './add-run.js';
import { lockFiling } from './filing-lock.js';
import { indexedLabel, serialKey } from './keys.js';

/** Without the number that the system gave its port or its twin. */
export function partName(name: string): string {
  return name.replace(/ \(COM\d+\)$| #\d+$/, '');
}

type Model = Pick<Device, 'vendorId' | 'productId' | 'name'>;

export function modelOf({ vendorId, productId, name }: Model): string {
  return vendorId && productId ? `${vendorId}:${productId}` : indexedLabel(partName(name));
}

export async function isBenchPart(db: Db, key: string, model: string): Promise<boolean> {
  const row = await db
    .selectFrom('bench_parts')
    .select('model')
    .where((eb) => eb.and({ serial_key: key, model }))
    .executeTakeFirst();
  return row !== undefined;
}

async function addPart(tx: Db, unitId: number, device: Device, serial: string): Promise<void> {
  const identity = { serial_key: serialKey(serial), kind: device.kind, model: modelOf(device) };
  const added = await tx
    .insertInto('parts')
    .values({
      ...identity,
      unit_id: unitId,
      serial,
      name: partName(device.name),
      vendor_id: device.vendorId ?? null,
      product_id: device.productId ?? null,
    })
    .onConflict((conflict) => conflict.doNothing())
    .returning('id')
    .executeTakeFirst();
  if (!added) return;
  // One is enough: if several others have had it, they are flagged already.
  const other = await tx
    .selectFrom('parts')
    .select('unit_id')
    .where((eb) => eb.and(identity))
    .where('unit_id', '<>', unitId)
    .limit(1)
    .executeTakeFirst();
  if (other && !(await isBenchPart(tx, identity.serial_key, identity.model)))
    await tx
      .updateTable('units')
      .set({ flagged: 1 })
      .where('id', 'in', [unitId, other.unit_id])
      .execute();
}

export async function addParts(tx: Db, unitId: number, { record }: Run): Promise<void> {
  for (const device of record.devices ?? []) {
    const partSerial = device.serialNumber?.trim();
    if (partSerial && serialKey(partSerial)) await addPart(tx, unitId, device, partSerial);
  }
}

/** For a row of `units`: 1 if another unit has had one of its parts, other than a bench's. */
const SHARES_A_PART = sql<0 | 1>`case when exists (
  select 1 from parts as own
  where own.unit_id = units.id
    and not exists (select 1 from bench_parts where serial_key = own.serial_key and model = own.model)
    and exists (
      select 1 from parts
      where serial_key = own.serial_key and kind = own.kind and model = own.model and unit_id <> own.unit_id
    )
) then 1 else 0 end`;

/**
 * It holds for all the part's functions, such as a scanner's keyboard and its serial port. Resolves
 * with whether any unit has had the part.
 */
export async function markBenchPart(
  tx: Db,
  part: Model & { readonly serialNumber: string },
  isBench: boolean,
): Promise<boolean> {
  await lockFiling(tx);
  const identity = { serial_key: serialKey(part.serialNumber), model: modelOf(part) };
  const holders = tx
    .selectFrom('parts')
    .select('unit_id')
    .where((eb) => eb.and(identity));
  if (!(await holders.limit(1).executeTakeFirst())) return false;
  await tx
    .deleteFrom('bench_parts')
    .where((eb) => eb.and(identity))
    .execute();
  if (isBench) await tx.insertInto('bench_parts').values(identity).execute();
  await tx
    .updateTable('units')
    .set({ flagged: SHARES_A_PART })
    .where('id', 'in', holders)
    .execute();
  return true;
}

/** Takes from a unit the parts that none of these runs saw, and the flags that they caused. */
export async function keepPartsOf(tx: Db, unitId: number, runs: readonly Run[]): Promise<void> {
  const seen = new Set(
    runs
      .flatMap(({ record }) => record.devices ?? [])
      .map(
        (device) => `${device.kind} ${modelOf(device)}\n${serialKey(device.serialNumber ?? '')}`,
      ),
  );
  const parts = await tx.selectFrom('parts').selectAll().where('unit_id', '=', unitId).execute();
  for (const { id, kind, model, serial_key } of parts) {
    if (seen.has(`${kind} ${model}\n${serial_key}`)) continue;
    await tx.deleteFrom('parts').where('id', '=', id).execute();
    // If several others have had it, they go on flagging each other.
    const other = await tx
      .selectFrom('parts')
      .select('unit_id')
      .where((eb) => eb.and({ serial_key, kind, model }))
      .limit(1)
      .executeTakeFirst();
    if (other)
      await tx
        .updateTable('units')
        .set({ flagged: SHARES_A_PART })
        .where('id', 'in', [unitId, other.unit_id])
        .execute();
  }
}
