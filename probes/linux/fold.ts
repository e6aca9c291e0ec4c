// Turns components and their parts into one finding for each function.
import type { Bus } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import { mergeRoles } from '../../inventory/roles.js';
import { applyIdentity } from '../classify/apply-identity.js';
import { identify, type Rule } from '../classify/identify.js';
import { type Finding, WHOLE_PART } from '../finding.js';
import { type Part, stablePath, type Component } from './model.js';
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

/**
 * A sound DSP's driver, such as Intel's SOF, puts its card on a platform device of its own making.
 */
function isCardOf(component: Component, { path, carrier }: Part['source']): boolean {
  const isSoundDevice = component.promised.some(({ kind }) => kind === 'audio');
  return isSoundDevice && carrier?.subsystem === 'platform' && path.includes('/sound/card');
}

/**
 * Everything under a USB device is part of it. A PCI device's parts are its driver's, not those on
 * a bus behind it.
 */
function componentOf(
  { source }: Part,
  components: ReadonlyMap<string, Component>,
): Component | undefined {
  if (BLUETOOTH_LINK.test(source.path)) return undefined;
  for (let path = parentOf(source.path); path !== ''; path = parentOf(path)) {
    const component = components.get(path);
    if (!component) continue;
    const { carrier } = source;
    const direct = !carrier || carrier.path.length <= path.length || carrier.subsystem === 'virtio';
    if (component.self.bus === 'usb') return component.self.kind === 'hub' ? undefined : component;
    return direct ||
      isCardOf(component, source) ||
      (component.onlyIfRecognised && carrier.subsystem === 'hid')
      ? component
      : undefined;
  }
  return undefined;
}

function busOf({ source: { path, carrier }, facts }: Part): Bus {
  if (facts.bus === 'bluetooth' || BLUETOOTH_LINK.test(path)) return 'bluetooth';
  if (SOFTWARE_DEVICE.test(path)) return 'software';
  return facts.bus ?? SUBSYSTEM_BUSES[carrier?.subsystem ?? ''] ?? 'other';
}

/** Stands in for the component of a part that is on none of the probed buses. */
function standInComponent(part: Part): Component {
  const { path, carrier } = part.source;
  const { facts } = part;
  const bus = busOf(part);
  const home = BLUETOOTH_LINK.test(path) || !carrier ? parentOf(path) : carrier.path;
  const place = stablePath(home);
  const location = carrier && place.slice(place.lastIndexOf('/') + 1);
  const evidence = { bus, vendorId: facts.vendorId, productId: facts.productId, name: facts.name };
  return {
    path: home,
    onlyIfRecognised: true,
    evidence,
    promised: [],
    self: { kind: 'other', status: 'ok', bus, location, place, part: WHOLE_PART },
  };
}

function partFindings({ self }: Component, parts: readonly Part[]): Finding[] {
  const byKey = new Map<string, Finding>();
  for (const { source, key, facts, fallbackName } of parts) {
    const part = `${facts.kind} ${key}`;
    const { driver, driverVersion } = source.carrier ?? self;
    const name = facts.name ?? self.name ?? fallbackName;
    // A program may claim any bus for a device that it makes up.
    const bus = self.bus === 'software' ? self.bus : (facts.bus ?? self.bus);
    const first: Finding = byKey.get(part) ?? {
      ...self,
      matchedBy: 'class',
      driver,
      driverVersion,
      ...facts,
      bus,
      name,
      part,
    };
    byKey.set(part, {
      ...first,
      roles: mergeRoles([...(first.roles ?? []), ...(facts.roles ?? [])]),
    });
  }
  return [...byKey.values()];
}

function foldComponent(
  component: Component,
  parts: readonly Part[],
  rules: readonly Rule[],
  unknown: ReadonlySet<Kind>,
): Finding[] {
  const major = partFindings(
    component,
    parts.filter((part) => !part.minor),
  );
  const kept = new Set(parts.flatMap(({ facts, keeps }) => [facts.kind, keeps]));
  // When the probe that finds a kind's parts has failed, their absence says nothing about the
  // driver.
  const promised = component.promised
    .filter(({ kind }) => !kept.has(kind) && !unknown.has(kind))
    .map((promise): Finding => ({
      ...component.self,
      matchedBy: 'class',
      ...promise,
      part: promise.kind,
    }));
  const functions = [...major, ...promised];

  const hasInput = major.some(({ kind }) => kind === 'input');
  const identity = identify({ ...component.evidence, hasInput }, rules);
  if (identity) return applyIdentity(component.self, identity, functions);
  if (functions.length > 0) return functions;
  if (parts.length > 0) return partFindings(component, parts);
  return component.onlyIfRecognised || component.promised.length > 0 ? [] : [component.self];
}

/** `unknown` holds the kinds whose parts could not all be read. */
export function fold(
  components: readonly Component[],
  parts: readonly Part[],
  rules: readonly Rule[],
  unknown: ReadonlySet<Kind>,
): Finding[] {
  const byPath = new Map(components.map((component) => [component.path, component]));
  const standIns = new Map<string, Component>();
  const partsOf = new Map<Component, Part[]>(components.map((component) => [component, []]));
  for (const part of parts) {
    let component = componentOf(part, byPath);
    if (!component) {
      const standIn = standInComponent(part);
      component = standIns.get(standIn.path) ?? standIn;
      standIns.set(standIn.path, component);
    }
    const own = partsOf.get(component) ?? [];
    own.push(part);
    partsOf.set(component, own);
  }
  return [...partsOf].flatMap(([component, own]) => foldComponent(component, own, rules, unknown));
}
