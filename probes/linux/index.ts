import { describeHost, type HostFacts } from '../host-facts.js';
import { factsOf, type Interpreter, type Platform, type Probe, type Reading } from '../probe.js';
import { alsa } from './classes/alsa.js';
import { battery } from './classes/battery.js';
import { block } from './classes/block.js';
import { bluetooth } from './classes/bluetooth.js';
import { display } from './classes/display.js';
import { embedded } from './buses/embedded.js';
import { fold } from './fold.js';
import { hostProbe } from './host.js';
import { input } from './classes/input.js';
import { type Component, isOnUsb, type ClassDevice, type SysfsProbe } from './model.js';
import { network } from './classes/network.js';
import { KobjectMemory } from './sysfs/kobject-memory.js';
import { drivesScreens, pci } from './buses/pci.js';
import { type Kobject, Sysfs } from './sysfs/sysfs.js';
import { sensor } from './classes/sensor.js';
import { tpm } from './classes/tpm.js';
import { tty } from './classes/tty.js';
import { usb } from './buses/usb.js';
import { video } from './classes/video.js';

const PROBES: readonly SysfsProbe[] = [
  usb,
  pci,
  embedded,
  tty,
  alsa,
  input,
  video,
  network,
  block,
  bluetooth,
  display,
  battery,
  tpm,
  sensor,
];
const PERMANENT_ADDRESS = '0';
const UP_TO_USB_DEVICE = /.*\/\d+-[\d.]+(?=\/)/;
const UP_TO_PCI_DEVICE = /.*\/[\da-f]{4}:[\da-f]{2}:[\da-f]{2}\.\d(?=\/)/;

/** With a `sysroot`, the kernel's events are about another tree, and are not used. */
export function linuxPlatform(sysroot: string | undefined): Platform {
  const root = sysroot ?? '/';
  const probes = PROBES.map(({ name, kinds, listings }): Probe<Kobject[]> => {
    const memories = listings.map(() => new KobjectMemory());
    const read: Probe<Kobject[]>['read'] = async (fail) => {
      const sysfs = new Sysfs(root);
      const lists: Kobject[][] = [];
      for (const [at, listing] of listings.entries()) {
        const kobjects = await sysfs.kobjects(listing, memories[at]!, fail);
        if (kobjects) lists.push(kobjects);
      }
      return lists.length > 0 ? lists.flat() : undefined;
    };
    return { name, kinds, read };
  });
  return {
    name: 'linux',
    probes: [hostProbe(root), ...probes],
    probePort: async (path, request) =>
      (await import('./ports/port-probe.js')).probeLinuxPort(root, path, request),
    hotplug:
      sysroot === undefined
        ? async (onEvent) => (await import('./events/uevents.js')).watchUevents(onEvent)
        : undefined,
  };
}

/**
 * A class device whose component could not be read would get another id than it had, and so look
 * like a second device.
 */
function hasLostItsComponent(
  { source }: ClassDevice,
  components: readonly Component[],
  failed: ReadonlySet<string>,
): boolean {
  const isLost = (componentPath: RegExp): boolean => {
    const home = componentPath.exec(source.path)?.[0];
    return home !== undefined && !components.some(({ path }) => path === home);
  };
  if (failed.has('usb') && isOnUsb(source.path)) return isLost(UP_TO_USB_DEVICE);
  return failed.has('pci') && isLost(UP_TO_PCI_DEVICE);
}

function builtInMacs(readings: readonly Reading[]): (string | undefined)[] {
  return (factsOf<Kobject[]>(readings, network.name) ?? [])
    .filter(
      ({ path, attrs }) =>
        !isOnUsb(path) && (attrs.addr_assign_type ?? PERMANENT_ADDRESS) === PERMANENT_ADDRESS,
    )
    .map(({ attrs }) => attrs.address);
}

const PRIVATE_ATTRIBUTES = /^(serial|serial_number|uniq|address|device\/(serial|wwid))$/;

export const interpreter: Interpreter = {
  mask(facts, disguise) {
    const hide = ([key, value]: [string, string | undefined]): unknown[] => [
      key,
      value && PRIVATE_ATTRIBUTES.test(key) ? disguise(value) : value,
    ];
    return (facts as Kobject[]).map((kobject) => ({
      ...kobject,
      attrs: Object.fromEntries(Object.entries(kobject.attrs).map(hide)),
    }));
  },
  interpret(readings, rules) {
    const kobjectsOf = ({ name }: SysfsProbe): Kobject[] =>
      factsOf<Kobject[]>(readings, name) ?? [];
    const failed = new Set(
      readings.filter(({ status }) => status === 'failed').map(({ name }) => name),
    );
    const components = PROBES.flatMap((probe) => probe.components?.(kobjectsOf(probe)) ?? []);
    const classDevices = PROBES.flatMap(
      (probe) => probe.classDevices?.(kobjectsOf(probe)) ?? [],
    ).filter((classDevice) => !hasLostItsComponent(classDevice, components, failed));
    const unknown = new Set(
      PROBES.flatMap((probe) => (probe.classDevices && failed.has(probe.name) ? probe.kinds : [])),
    );
    // A recording lacks the probes that are newer than it is.
    const probesThatRan = PROBES.filter((probe) =>
      readings.some(({ name }) => name === probe.name),
    );
    // Some makers' own graphics drivers show no connectors, with or without a screen.
    const hidesScreens =
      kobjectsOf(pci).some(drivesScreens) &&
      display.classDevices?.(kobjectsOf(display)).length === 0;
    return {
      ...describeHost(factsOf<HostFacts>(readings, 'host'), builtInMacs(readings)),
      covered: probesThatRan.flatMap(({ kinds, covers }) => covers ?? kinds),
      unseen: hidesScreens ? ['display'] : [],
      findings: fold(components, classDevices, rules, unknown),
    };
  },
};
