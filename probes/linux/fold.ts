// Turns components and their class devices into one finding for each function.
import { type Bus, isVirtual } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import { mergeRoles } from '../../inventory/roles.js';
import { applyIdentity } from '../classify/apply-identity.js';
import { identify, type Rule } from '../classify/identify.js';
import { type Finding, WHOLE_COMPONENT } from '../finding.js';
import { type ClassDevice, stablePath, type Component } from './model.js';
import { parentOf } from './sysfs/paths.js';

const SUBSYSTEM_BUSES: Readonly<Record<string, Bus>> = {
  usb: 'usb',
  'usb-serial': 'usb',
  pci: 'pci',
  spi: 'spi',
  i2c: 'i2c',
  serial: 'serial',
  serio: 'ps2',
  scsi: 'scsi',
  mmc: 'mmc',
  sdio: 'mmc',
  virtio: 'virtio',
  platform: 'platform',
  pnp: 'platform',
  acpi: 'platform',
  amba: 'platform',
};

/** Behind a Bluetooth adapter lies a link to another device. */
const BLUETOOTH_LINK = /\/bluetooth\/hci\d+\/./;

/** Devices that a program or a test driver makes up, and disks that are reached over a network. */
const SOFTWARE_DEVICE =
  /^\/devices\/(virtual|faux|pseudo_\d+|platform\/(vivid|vimc|vim2m|vicodec|visl|vkms|evdi|snd_aloop|snd_dummy|host\d+\/session\d+))[./]/;

/** Nothing on these is plugged in from outside. */
const BOARD_BUSES: readonly Bus[] = ['platform', 'i2c', 'spi'];

/**
 * A driver may put the promised function on a bus of its own making, as Intel's SOF does with its
 * sound card and `bcma` with its Wi-Fi interface. An Ethernet switch on MDIO is a chip of its own.
 */
function keepsPromiseOf(component: Component, { source, facts }: ClassDevice): boolean {
  if (source.carrier?.subsystem === 'mdio_bus') return false;
  return component.promised.some(({ kind }) => kind === facts.kind);
}

/**
 * Everything under a USB device belongs to it. A PCI device's class devices are its driver's, not
 * those on a bus behind it.
 */
function componentOf(
  classDevice: ClassDevice,
  components: ReadonlyMap<string, Component>,
): Component | undefined {
  const { source } = classDevice;
  if (BLUETOOTH_LINK.test(source.path)) return undefined;
  for (let path = parentOf(source.path); path !== ''; path = parentOf(path)) {
    const component = components.get(path);
    if (!component) continue;
    const { carrier } = source;
    const direct = !carrier || carrier.path.length <= path.length || carrier.subsystem === 'virtio';
    if (component.self.bus === 'usb') return component.self.kind === 'hub' ? undefined : component;
    return direct ||
      keepsPromiseOf(component, classDevice) ||
      (component.onlyIfRecognised && carrier.subsystem === 'hid')
      ? component
      : undefined;
  }
  return undefined;
}

function busOf({ source: { path, carrier }, facts }: ClassDevice): Bus {
  if (facts.bus === 'bluetooth' || BLUETOOTH_LINK.test(path)) return 'bluetooth';
  if (SOFTWARE_DEVICE.test(path)) return 'software';
  return facts.bus ?? SUBSYSTEM_BUSES[carrier?.subsystem ?? ''] ?? 'other';
}

/** Stands in for the component of a class device that is on none of the probed buses. */
function standInComponent(classDevice: ClassDevice): Component {
  const { path, carrier } = classDevice.source;
  const { facts } = classDevice;
  const bus = busOf(classDevice);
  const home = BLUETOOTH_LINK.test(path) || !carrier ? parentOf(path) : carrier.path;
  const place = stablePath(home);
  const location = carrier && place.slice(place.lastIndexOf('/') + 1);
  const evidence = { bus, vendorId: facts.vendorId, productId: facts.productId, name: facts.name };
  const builtIn = BOARD_BUSES.includes(bus) || undefined;
  return {
    path: home,
    onlyIfRecognised: true,
    evidence,
    promised: [],
    self: {
      kind: 'other',
      status: 'ok',
      bus,
      builtIn,
      location,
      place,
      functionKey: WHOLE_COMPONENT,
    },
  };
}

function classFindings({ self }: Component, classDevices: readonly ClassDevice[]): Finding[] {
  const byKey = new Map<string, Finding>();
  for (const { source, key, facts, fallbackName } of classDevices) {
    const functionKey = `${facts.kind} ${key}`;
    const { driver, driverVersion } = source.carrier ?? self;
    const name = facts.name ?? self.name ?? fallbackName;
    // A program may claim any bus for a device that it makes up.
    const bus = self.bus === 'software' ? self.bus : (facts.bus ?? self.bus);
    const first: Finding = byKey.get(functionKey) ?? {
      ...self,
      matchedBy: 'class',
      driver,
      driverVersion,
      ...facts,
      bus,
      name,
      functionKey,
    };
    byKey.set(functionKey, {
      ...first,
      roles: mergeRoles([...(first.roles ?? []), ...(facts.roles ?? [])]),
    });
  }
  return [...byKey.values()];
}

function foldComponent(
  component: Component,
  classDevices: readonly ClassDevice[],
  rules: readonly Rule[],
  unknown: ReadonlySet<Kind>,
): Finding[] {
  const major = classFindings(
    component,
    classDevices.filter((classDevice) => !classDevice.minor),
  );
  const kept = new Set(classDevices.flatMap(({ facts, keeps }) => [facts.kind, keeps]));
  // When the probe that finds a kind's class devices has failed, their absence says nothing about
  // the driver.
  const promised = component.promised
    .filter(({ kind }) => !kept.has(kind) && !unknown.has(kind))
    .map((promise): Finding => ({
      ...component.self,
      matchedBy: 'class',
      ...promise,
      functionKey: promise.kind,
    }));
  const functions = [...major, ...promised];

  const hasInput = major.some(({ kind }) => kind === 'input');
  const identity = identify({ ...component.evidence, hasInput }, rules);
  if (identity) return applyIdentity(component.self, identity, functions);
  if (functions.length > 0) return functions;
  if (classDevices.length > 0) return classFindings(component, classDevices);
  return component.onlyIfRecognised || component.promised.length > 0 ? [] : [component.self];
}

/** `unknown` holds the kinds whose class devices could not all be read. */
export function fold(
  components: readonly Component[],
  classDevices: readonly ClassDevice[],
  rules: readonly Rule[],
  unknown: ReadonlySet<Kind>,
): Finding[] {
  const byPath = new Map(components.map((component) => [component.path, component]));
  const standIns = new Map<string, Component>();
  const classDevicesOf = new Map<Component, ClassDevice[]>(
    components.map((component) => [component, []]),
  );
  for (const classDevice of classDevices) {
    let component = componentOf(classDevice, byPath);
    if (!component) {
      const standIn = standInComponent(classDevice);
      component = standIns.get(standIn.path) ?? standIn;
      standIns.set(standIn.path, component);
    }
    const own = classDevicesOf.get(component) ?? [];
    own.push(classDevice);
    classDevicesOf.set(component, own);
  }
  return [...classDevicesOf]
    .flatMap(([component, own]) => foldComponent(component, own, rules, unknown))
    .map((finding) => (isVirtual(finding) ? { ...finding, builtIn: undefined } : finding));
}
