import { accessSync, constants, existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Snapshot } from '../../inventory/device.js';
import { messageOf, plural } from '../../support/text.js';
import type { Scanner } from '../../probes/scanner.js';
import type { HardwareOptions } from '../scanner.js';
import { type Examine, warn } from './findings.js';

function mayWrite(path: string): boolean {
  try {
    accessSync(path, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export async function examineMachine(
  examine: Examine,
  { dataDir, sysroot = '/' }: HardwareOptions,
  scanner: Scanner,
  { host, devices, probes }: Snapshot,
): Promise<void> {
  await examine('data folder', () => {
    let nearest = dataDir;
    while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
    if (!mayWrite(nearest))
      throw new Error(
        `${dataDir} cannot be written. Run as its owner, or choose another --data-dir.`,
      );
    return dataDir;
  });
  await examine('probes', () => {
    const failed = probes
      .filter(({ status }) => status === 'failed')
      .map(({ name, error }) => `${name}: ${error}`);
    if (failed.length > 0)
      throw new Error(
        `${failed.join(' ')} Until that is mended, these probes' devices are unknown; "scan --record FILE" saves what was read.`,
      );
    return `${plural(probes.length, 'probe')} found ${plural(devices.length, 'device')}.`;
  });
  await examine('rights', () => {
    if (process.platform !== 'linux') return 'The probes need none.';
    const closed = devices.flatMap(({ port }) =>
      port && existsSync(join(sysroot, port.path)) && !mayWrite(join(sysroot, port.path))
        ? port.path
        : [],
    );
    const notes = [
      closed.length > 0 && `Probing ${closed.join(', ')} needs its group, usually dialout.`,
      !host.elevated && !host.serialNumber && "Only root can read the unit's serial number.",
    ].filter(Boolean);
    return notes.length > 0 ? warn(notes.join(' ')) : 'Enough for every probe.';
  });
  await examine('hot-plug', async () => {
    try {
      const stop = await scanner.watch(() => {});
      await stop?.();
      return stop ? 'The system announces changes.' : 'Changes are found by polling.';
    } catch (error) {
      return warn(
        `No events (${messageOf(error)}), so changes take up to 2 s to show. Shorten --interval if that matters.`,
      );
    }
  });
}
