// Devices that firmware describes: on SPI, I2C or a UART, or behind an embedded controller.
import type { Bus } from '../../../inventory/device.js';
import { WHOLE_COMPONENT } from '../../finding.js';
import { NO_DRIVER } from '../health.js';
import { stablePath, type SysfsProbe, type Component } from '../model.js';
import type { Listing, KobjectReader, Kobject } from '../sysfs/sysfs.js';

const ACPI_NAME = /^[A-Z\d]{3,4}[\dA-F]{4}:[\da-f]+$/;
/** ChromeOS gives its fingerprint microcontroller this name, whichever bus it is on. */
const CROS_FP = 'cros_fp';
const STA_PRESENT = 1;

function onBus(bus: Bus, wanted?: Listing['wanted']): Listing {
  return {
    directory: `bus/${bus}/devices`,
    wanted,
    read: (kobject) => ({ bus, ...kobject.need('modalias', 'uevent') }),
  };
}

/**
 * An ACPI kobject that no bus has taken up. Firmware lists every part that a model may have, and
 * says which are fitted.
 */
function unclaimed(kobject: KobjectReader): Kobject['attrs'] | undefined {
  if (kobject.has('physical_node')) return undefined;
  const { status = '15', modalias } = kobject.want('status', 'modalias');
  return Number(status) & STA_PRESENT ? { bus: 'platform', modalias } : undefined;
}

/** From `acpi:HID:CID:`, `of:NnameTtypeCcompatible` and the kobject's own name. */
function idsOf({ name, attrs: { modalias = '', uevent = '' } }: Kobject): string[] {
  const acpi = modalias.startsWith('acpi:')
    ? modalias.split(':').slice(1)
    : [/([A-Z\d]{3,4}[\dA-F]{4}):[\da-f]+$/.exec(name)?.[1] ?? ''];
  const compatible = [
    ...uevent.matchAll(/^OF_COMPATIBLE_\d+=(.*)$/gm),
    ...modalias.matchAll(/C([a-z\d-]+,[a-z\d,_.-]+)/g),
  ].map((match) => match[1]!);
  return [...new Set([...acpi, ...compatible, name === CROS_FP ? name : ''])].filter(Boolean);
}

function toComponent(kobject: Kobject, hardwareIds: string[]): Component {
  const bus = (kobject.attrs.bus ?? 'platform') as Bus;
  const { driver, driverVersion } = kobject.carrier ?? {};
  const health = driver || hardwareIds.includes(CROS_FP) ? { status: 'ok' as const } : NO_DRIVER;
  return {
    path: kobject.path,
    onlyIfRecognised: true,
    promised: [],
    evidence: { bus, hardwareIds },
    self: {
      kind: 'other',
      ...health,
      bus,
      builtIn: true,
      hardwareIds,
      driver,
      driverVersion,
      location: kobject.name,
      place: stablePath(kobject.path),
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
  components(kobjects) {
    const ids = new Map(kobjects.map((kobject) => [kobject, idsOf(kobject)]));
    const isAcpiTree = ({ path }: Kobject): boolean => path.startsWith('/devices/LNXSYSTM');
    for (const kobject of kobjects) {
      // One piece of hardware that shows twice is kept as its kobject on the bus.
      const twin =
        kobject.name === CROS_FP
          ? kobjects.findLast(
              ({ path, attrs }) => attrs.bus !== 'platform' && kobject.path.startsWith(`${path}/`),
            )
          : isAcpiTree(kobject) &&
            kobjects.find((other) => !isAcpiTree(other) && other.name.endsWith(kobject.name));
      if (!twin) continue;
      ids.set(twin, [...new Set([...ids.get(twin)!, ...ids.get(kobject)!])]);
      ids.delete(kobject);
    }
    return [...ids].map(([kobject, own]) => toComponent(kobject, own));
  },
};
