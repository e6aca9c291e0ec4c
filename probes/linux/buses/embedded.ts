// Devices that firmware describes: on SPI, I2C or a UART, or behind an embedded controller.
import type { Bus } from '../../../inventory/device.js';
import { WHOLE_COMPONENT } from '../../finding.js';
import { NO_DRIVER, stablePath, type SysfsProbe, type Component } from '../model.js';
import type { Listing, NodeReader, SysNode } from '../sysfs/sysfs.js';

const ACPI_NAME = /^[A-Z\d]{3,4}[\dA-F]{4}:[\da-f]+$/;
/** ChromeOS gives its fingerprint microcontroller this name, whichever bus it is on. */
const CROS_FP = 'cros_fp';
const STA_PRESENT = 1;

function onBus(bus: Bus, wanted?: Listing['wanted']): Listing {
  return {
    directory: `bus/${bus}/devices`,
    wanted,
    read: (node) => ({ bus, ...node.need('modalias', 'uevent') }),
  };
}

/**
 * An ACPI node that no bus has taken up. Firmware lists every part that a model may have, and says
 * which are fitted.
 */
function unclaimed(node: NodeReader): SysNode['attrs'] | undefined {
  if (node.has('physical_node')) return undefined;
  const { status = '15', modalias } = node.want('status', 'modalias');
  return Number(status) & STA_PRESENT ? { bus: 'platform', modalias } : undefined;
}

/** From `acpi:HID:CID:`, `of:NnameTtypeCcompatible` and the node's own name. */
function idsOf({ name, attrs: { modalias = '', uevent = '' } }: SysNode): string[] {
  const acpi = modalias.startsWith('acpi:')
    ? modalias.split(':').slice(1)
    : [/([A-Z\d]{3,4}[\dA-F]{4}):[\da-f]+$/.exec(name)?.[1] ?? ''];
  const compatible = [
    ...uevent.matchAll(/^OF_COMPATIBLE_\d+=(.*)$/gm),
    ...modalias.matchAll(/C([a-z\d-]+,[a-z\d,_.-]+)/g),
  ].map((match) => match[1]!);
  return [...new Set([...acpi, ...compatible, name === CROS_FP ? name : ''])].filter(Boolean);
}

function toComponent(node: SysNode, hardwareIds: string[]): Component {
  const bus = (node.attrs.bus ?? 'platform') as Bus;
  const { driver, driverVersion } = node.carrier ?? {};
  const health = driver || hardwareIds.includes(CROS_FP) ? { status: 'ok' as const } : NO_DRIVER;
  return {
    path: node.path,
    onlyIfRecognised: true,
    promised: [],
    evidence: { bus, hardwareIds },
    self: {
      kind: 'other',
      ...health,
      bus,
      hardwareIds,
      driver,
      driverVersion,
      location: node.name,
      place: stablePath(node.path),
      functionKey: WHOLE_COMPONENT,
    },
  };
}

export const embedded: SysfsProbe = {
  name: 'embedded',
  kinds: ['fingerprint', 'biometric'],
  listings: [
    onBus('spi'),
    onBus('i2c', (name) => !/^i2c-\d+$/.test(name)),
    onBus('serial'),
    onBus('platform', (name) => ACPI_NAME.test(name) || /finger|fp/i.test(name)),
    {
      directory: 'bus/acpi/devices',
      wanted: (name) => ACPI_NAME.test(name) && !/^(PNP|ACPI|INT)/.test(name),
      read: unclaimed,
    },
    { directory: 'class/misc', wanted: (name) => name === CROS_FP, read: () => ({}) },
  ],
  components(nodes) {
    const ids = new Map(nodes.map((node) => [node, idsOf(node)]));
    const isAcpiTree = ({ path }: SysNode): boolean => path.startsWith('/devices/LNXSYSTM');
    for (const node of nodes) {
      // One piece of hardware that shows twice is kept as its node on the bus.
      const twin =
        node.name === CROS_FP
          ? nodes.findLast(
              ({ path, attrs }) => attrs.bus !== 'platform' && node.path.startsWith(`${path}/`),
            )
          : isAcpiTree(node) &&
            nodes.find((other) => !isAcpiTree(other) && other.name.endsWith(node.name));
      if (!twin) continue;
      ids.set(twin, [...new Set([...ids.get(twin)!, ...ids.get(node)!])]);
      ids.delete(node);
    }
    return [...ids].map(([node, own]) => toComponent(node, own));
  },
};
