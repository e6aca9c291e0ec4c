import { sameData } from '../support/same-data.js';
import type { Device, Snapshot } from './device.js';
import { unknownKinds } from './presence.js';

/**
 * A device as last seen. `unknown` is set on one that a failed probe can neither confirm nor rule
 * out.
 */
export interface TrackedDevice extends Device {
  readonly unknown?: true;
}

export interface DeviceChange {
  readonly type: 'attached' | 'detached' | 'changed' | 'unknown';
  readonly device: TrackedDevice;
}

/** The snapshot's devices, and those of `previous` that it cannot speak for. */
export function track(
  previous: readonly TrackedDevice[],
  snapshot: Pick<Snapshot, 'devices' | 'probes'>,
): TrackedDevice[] {
  const unknown = unknownKinds(snapshot);
  if (unknown.size === 0) return [...snapshot.devices];
  const seen = new Set(snapshot.devices.map(({ id }) => id));
  const unconfirmed = previous.filter(({ id, kind }) => unknown.has(kind) && !seen.has(id));
  return [
    ...snapshot.devices,
    ...unconfirmed.map((device): TrackedDevice => ({ ...device, unknown: true })),
  ];
}

export function diff(
  before: readonly TrackedDevice[],
  after: readonly TrackedDevice[],
): DeviceChange[] {
  const remaining = new Map(before.map((device) => [device.id, device]));
  const changes: DeviceChange[] = [];
  for (const device of after) {
    const old = remaining.get(device.id);
    remaining.delete(device.id);
    if (!old) changes.push({ type: 'attached', device });
    else if (!sameData(old, device))
      changes.push({ type: device.unknown ? 'unknown' : 'changed', device });
  }
  for (const device of remaining.values()) changes.push({ type: 'detached', device });
  return changes;
}
