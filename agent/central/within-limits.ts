import { MAX_DEVICES } from '../../inventory/device.js';
import { track, type TrackedDevice } from '../../inventory/diff.js';
import type { HostState } from '../../inventory/state.js';
import { deviceBytes, MAX_DEVICE_BYTES } from '../../protocol/device-limits.js';

/** A device grows by this when its probe fails. */
const UNKNOWN_FIELD = ',"unknown":true';

export const OVER_LIMITS = `This machine's devices are more than the server takes: ${MAX_DEVICES} of them, or ${MAX_DEVICE_BYTES / 2 ** 20} MiB.`;

export function fitsLimits(devices: readonly TrackedDevice[]): boolean {
  if (devices.length > MAX_DEVICES) return false;
  const known = devices.filter(({ unknown }) => !unknown).length;
  return deviceBytes(devices) + known * UNKNOWN_FIELD.length <= MAX_DEVICE_BYTES;
}

/**
 * Stands for a state that the server would refuse: a failed probe, which leaves the devices from
 * `before` unknown.
 */
export function asUnknown(state: HostState, before: readonly TrackedDevice[]): HostState {
  const probes = [{ name: 'limit', status: 'failed', ms: 0, error: OVER_LIMITS } as const];
  const devices = track(before, { devices: [], probes });
  return { ...state, devices: fitsLimits(devices) ? devices : [], probes, check: undefined };
}
