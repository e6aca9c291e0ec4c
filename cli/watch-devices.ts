import { describeChange, type Output } from '../agent/agent.js';
import type { Device } from '../inventory/device.js';
import { diff, type TrackedDevice } from '../inventory/diff.js';
import { printable } from '../support/text.js';
import type { Scanner } from '../probes/scanner.js';
import { deviceTable } from './device-table.js';
import { runUntilStopped } from './lifetime.js';
import { createLog } from './log.js';
import { print } from './output.js';
import type { SettingsOf } from './commands.js';
import { createAgent } from '../app/agent.js';

/**
 * Prints the devices, then a line for each change. With `--json`, each of those is one line of
 * JSON.
 */
export function watchDevices(
  settings: SettingsOf<'scan'>,
  scanner: Scanner,
  shows: (device: Device) => boolean,
): Promise<number> {
  let before: TrackedDevice[] | undefined;
  const output: Output = {
    update(state) {
      const devices = state.devices.filter(shows);
      if (!before)
        print(
          settings.json
            ? JSON.stringify({ schema: 1, ...state, devices })
            : `${deviceTable({ ...state, devices })}\n`,
        );
      const time = new Date().toISOString();
      for (const change of diff(before ?? devices, devices))
        print(
          settings.json
            ? JSON.stringify({ time, ...change })
            : printable(`${time} ${describeChange(change)}`),
        );
      before = devices;
    },
  };
  return runUntilStopped(async (defer) => {
    const log = createLog({ logLevel: 'warn', ...settings });
    await createAgent(settings, [output], log, defer, { scanner }).start();
  });
}
