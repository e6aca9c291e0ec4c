import { messageOf } from '../support/text.js';
import { CLASS_KINDS, inClass, knowsClass } from './classes.js';
import type { Host, Snapshot } from './device.js';
import { type Kind, KINDS } from './kinds.js';

export type Presence = 'present' | 'absent' | 'unknown';

/** The kinds of which the snapshot may lack devices that are there. */
export function unknownKinds({
  probes,
  omitted = [],
}: Pick<Snapshot, 'probes' | 'omitted'>): Set<Kind> {
  return new Set([
    ...omitted,
    ...probes.flatMap((probe) => probe.kinds ?? (probe.status === 'failed' ? KINDS : [])),
  ]);
}

/**
 * A device that one probe saw is present, whatever happened to another. Absent takes every probe's
 * word.
 */
export function presence(snapshot: Snapshot, kind: Kind): Presence {
  if (snapshot.devices.some((device) => device.kind === kind)) return 'present';
  return unknownKinds(snapshot).has(kind) ? 'unknown' : 'absent';
}

export function classPresence(snapshot: Snapshot, guid: string): Presence {
  if (snapshot.devices.some((device) => inClass(device, guid))) return 'present';
  if (!knowsClass(snapshot.devices, guid)) return 'unknown';
  const unknown = unknownKinds(snapshot);
  const kind = CLASS_KINDS[guid];
  const mayBeHidden = kind ? unknown.has(kind) : unknown.size > 0;
  return mayBeHidden ? 'unknown' : 'absent';
}

/** Stands for a scan that threw: nothing is seen, and every kind is unknown. */
export function failedScan(host: Host, error: unknown): Snapshot {
  const probe = {
    name: 'scan',
    status: 'failed',
    ms: 0,
    error: messageOf(error).slice(0, 500),
  } as const;
  return { schema: 1, host, devices: [], probes: [probe] };
}
