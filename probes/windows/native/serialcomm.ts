import type { MappedPort, WindowsNode } from '../facts.js';
import { stringValue, valueNames, withMachineKey } from './registry.js';
import { assignedPortNames } from './setupapi.js';

/**
 * The ports that drivers have registered without a device node, as port servers and some multi-port
 * cards do.
 */
export function readMappedPorts(nodes: readonly WindowsNode[]): MappedPort[] {
  const mapped =
    withMachineKey('HARDWARE\\DEVICEMAP\\SERIALCOMM', (key) =>
      valueNames(key).map((device) => ({ device, portName: stringValue(key, device) ?? '' })),
    ) ?? [];
  const unexplained = mapped.filter(
    ({ portName }) => portName && !nodes.some((node) => node.portName === portName),
  );
  if (unexplained.length === 0) return [];
  // An adapter that was pulled while its port was open stays in this list until the port is closed.
  const ghosts = assignedPortNames();
  return unexplained.filter(({ portName }) => !ghosts.has(portName));
}
