import type { Kind } from '../../inventory/kinds.js';
import { BulkWriter } from '../store/bulk.js';
import { type Db, engineOfDb } from '../store/store.js';
import { partName } from './parts.js';
import { serialKey } from './keys.js';

/** A row of `devices` or of `events`. */
interface Sighting {
  readonly host_id: string;
  readonly serial?: string | null;
  readonly kind?: string | null;
  readonly name?: string | null;
}

/**
 * Remembers which host has had which serial number, for after the device is gone and its events are
 * pruned.
 */
export async function addHostParts(tx: Db, sightings: readonly Sighting[]): Promise<void> {
  const rows = new Map<string, object>();
  for (const { host_id, serial, kind, name } of sightings) {
    const key = `${host_id}\n${serial}`;
    if (!serial || !kind || rows.has(key)) continue;
    const part = {
      serial_key: serialKey(serial),
      serial,
      kind: kind as Kind,
      name: partName(name ?? ''),
    };
    rows.set(key, { host_id, seen_by: host_id, ...part });
  }
  await new BulkWriter(engineOfDb(tx)).insertNew(tx, 'host_parts', [...rows.values()]);
}
