// The health of a function that a class code promises, and for which the kernel has no class device.
import type { Kind } from '../../inventory/kinds.js';
import type { Finding } from '../finding.js';

export type Health = Pick<Finding, 'status' | 'problem' | 'starting'>;

export const NO_DRIVER = { status: 'no-driver', problem: 'No driver is bound to it.' } as const;

/** What a working driver creates for each kind. */
const CREATED: Partial<Record<Kind, string>> = {
  serial: 'port',
  network: 'network interface',
  audio: 'sound card',
  camera: 'video node',
  bluetooth: 'Bluetooth interface',
  storage: 'disk',
};

/**
 * A driver stays bound when its firmware fails to load. Nothing tells that from a driver that is
 * still loading it, so the device counts as starting.
 */
export function healthWithDriver(kind: Kind, driver: string): Health {
  const missing = CREATED[kind];
  if (!missing) return { status: 'ok' };
  const problem = `It has no ${missing}, although the driver ${driver} holds it.`;
  return { status: 'error', problem, starting: true };
}
