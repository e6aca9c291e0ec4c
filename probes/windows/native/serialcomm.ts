import type { MappedPort, Devnode } from '../facts.js';
import { stringValue, valueNames, withMachineKey } from './registry.js';
import { assignedPortNames } from './setupapi.js';

/**
 * The ports that drivers have registered without a devnode, as port servers and some multi-port
 * cards do.
 */
export function readMappedPorts(devnodes: readonly Devnode[]): MappedPort[] {
  const mapped =
    withMachineKey('HARDWARE\\DEVICEMAP\\SERIALCOMM', (key) =>
      valueNames(key).map((device) => ({ device, portName: stringValue(key, device) ?? '' })),
    ) ?? [];
  const unexplained = mapped.filter(
    ({ portName }) => portName && !devnodes.some((devnode) => devnode.portName === portName),
  );
  if (unexplained.length === 0) return [];
  // An adapter that was pulled while its port was open stays in this list until the port is closed.
  const ghosts = assignedPortNames();
  return unexplained.filter(({ portName }) => !ghosts.has(portName));
}
