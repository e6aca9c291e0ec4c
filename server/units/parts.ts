// The parts that were seen in a unit, and the flag on units that share one.
import type { Device } from '../../inventory/device.js';
import type { Db } from '../store/store.js';
import type { Run } from './add-run.js';
import { indexedLabel, serialKey } from './keys.js';

/** Without the number that the system gave its port or its twin. */
export function partName(name: string): string {
  return name.replace(/ \(COM\d+\)$| #\d+$/, '');
}

export function modelOf({ vendorId, productId, name }: Device): string {
  return vendorId && productId ? `${vendorId}:${productId}` : indexedLabel(partName(name));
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
  if (other)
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
