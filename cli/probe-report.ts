import type { Snapshot } from '../inventory/device.js';
import { EXIT } from './exit.js';
import { warn } from './output.js';

/**
 * Says on standard error which probes failed or cannot tell, and gives the exit status for that.
 */
export function reportFailedProbes({ probes }: Pick<Snapshot, 'probes'>): number {
  const failed = probes.filter(({ status }) => status === 'failed');
  for (const { name, error } of failed)
    warn(`the ${name} probe failed, so its devices are unknown, not absent. ${error}`);
  for (const { status, error } of probes) if (status === 'unsupported' && error) warn(error);
  return failed.length > 0 ? EXIT.unknown : EXIT.ok;
}
