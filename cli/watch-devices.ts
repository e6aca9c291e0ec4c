import { describeChange } from '../agent/agent.js';
import { watchStates } from '../app/watch.js';
import type { Device } from '../inventory/device.js';
import { printable } from '../support/text.js';
import type { Scanner } from '../probes/scanner.js';
import { deviceTable } from './device-table.js';
import { EXIT } from './exit.js';
import { stopSignal } from './lifetime.js';
import { createLog } from './log.js';
import { print } from './output.js';
import type { SettingsOf } from './commands.js';

/**
 * Prints the devices, then a line for each change. With `--json`, each of those is one line of
 * JSON.
 */
export async function watchDevices(
  settings: SettingsOf<'scan'>,
  scanner: Scanner,
  shows: (device: Device) => boolean,
): Promise<number> {
  const { json, interval } = settings;
  const log = createLog({ logLevel: 'warn', ...settings });
  const states = watchStates(scanner, { interval, shows, signal: stopSignal(), log });
  let isFirst = true;
  for await (const { state, changes } of states) {
    if (isFirst) print(json ? JSON.stringify({ schema: 1, ...state }) : `${deviceTable(state)}\n`);
    isFirst = false;
    const time = new Date().toISOString();
    for (const change of changes)
      print(
        json ? JSON.stringify({ time, ...change }) : printable(`${time} ${describeChange(change)}`),
      );
  }
  return EXIT.ok;
}
