import { type Kind, KINDS } from '../../../inventory/kinds.js';
import { usbInterfaceKind } from '../../classify/class-codes.js';
import { isSerialBridge } from '../../classify/serial-bridges.js';
import { parseInterfaces } from '../../classify/usb-descriptors.js';
import { WHOLE_COMPONENT } from '../../finding.js';
import { realText } from '../../../inventory/placeholders.js';
import { type Health, healthWithDriver, NO_DRIVER } from '../health.js';
import { stablePath, type SysfsProbe, type Component } from '../model.js';
import type { Kobject } from '../sysfs/sysfs.js';
import { readUsbKobject } from '../sysfs/usb-attributes.js';

/** Applications drive these through libusb. */
const NEEDS_NO_DRIVER: readonly Kind[] = ['smartcard', 'printer', 'system'];

interface Interface {
  readonly code: string;
  /**
   * Left out for an interface that only the descriptors tell of; nothing is known of its driver
   * then.
   */
  readonly kobject?: Kobject;
}

function interfacesOf({ attrs }: Kobject, kobjects: readonly Kobject[]): Interface[] {
  const described = parseInterfaces(
    Buffer.from(attrs.descriptors ?? '', 'hex'),
    Number(attrs.bConfigurationValue) || undefined,
  );
  const byNumber = new Map<number, Interface>(
    described.map(({ number, code }) => [number, { code }]),
  );
  for (const kobject of kobjects) {
    const { bInterfaceClass, bInterfaceSubClass = '00', bInterfaceProtocol = '00' } = kobject.attrs;
    const code = `${bInterfaceClass}${bInterfaceSubClass}${bInterfaceProtocol}`.toLowerCase();
    if (bInterfaceClass) byNumber.set(Number(kobject.name.split('.').pop()), { code, kobject });
  }
  return [...byNumber.values()];
}

function health({ attrs }: Kobject): Health {
  if (attrs.authorized === '0')
    return { status: 'disabled', problem: 'The system has not authorised this USB device.' };
  if (attrs.bConfigurationValue === '')
    return {
      status: 'error',
      problem: 'It could not be configured; the port may supply too little power.',
    };
  return { status: 'ok' };
}

/** Why a serial adapter has no port. */
function withoutPort(driver: string | undefined, holder: string | undefined): Health {
  if (driver === undefined)
    return { status: 'no-driver', problem: 'It has no port: no driver is bound to it.' };
  if (driver !== 'usbfs') return healthWithDriver('serial', driver);
  const program = holder ? `the program ${holder}` : 'a program, such as brltty,';
  return { status: 'error', problem: `It has no port: ${program} holds it through usbfs.` };
}

function promises(device: Kobject, interfaces: readonly Interface[]): Component['promised'] {
  const { vendorId, productId, holder } = device.attrs;
  const state = health(device);
  const isBridge = isSerialBridge(vendorId, productId);
  const kindOf = (code: string): Kind | undefined =>
    isBridge && code.startsWith('ff') ? 'serial' : usbInterfaceKind(code);
  const kinds = new Set(interfaces.flatMap(({ code }) => kindOf(code) ?? []));
  return [...kinds].flatMap((kind): Component['promised'] => {
    const own = interfaces.filter(({ code }) => kindOf(code) === kind);
    const carrier = own.find(({ kobject }) => kobject?.carrier)?.kobject?.carrier;
    const viaLibusb = NEEDS_NO_DRIVER.includes(kind) || own[0]!.code.startsWith('06');
    const unbound = !carrier && own.some(({ kobject }) => kobject) && !viaLibusb;
    // A working HID interface without an input device is a security key, a receiver with nothing
    // paired, or the like.
    const isBootDevice = own.some(({ code }) => code.startsWith('0301'));
    if (kind === 'input' && !unbound && (carrier || !isBootDevice)) return [];
    const promise: Component['promised'][number] = {
      kind,
      ...state,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
    };
    if (state.status !== 'ok') return [promise];
    if (kind === 'serial') return [{ ...promise, ...withoutPort(carrier?.driver, holder) }];
    if (unbound) return [{ ...promise, ...NO_DRIVER }];
    const hasInterface = own.some(({ kobject }) => kobject?.attrs.net);
    if (!carrier?.driver || viaLibusb || hasInterface) return [promise];
    return [{ ...promise, ...healthWithDriver(kind, carrier.driver) }];
  });
}

/** `removable` speaks of one port only, and a dock calls its own parts fixed. */
function isBuiltIn(name: string, devices: ReadonlyMap<string, Kobject>): boolean | undefined {
  const steps = name.split('.');
  const ports = steps.map(
    (_, at) => devices.get(steps.slice(0, at + 1).join('.'))?.attrs.removable,
  );
  if (ports.includes('removable')) return false;
  return ports.every((port) => port === 'fixed') || undefined;
}

function toComponent(
  kobject: Kobject,
  interfaceKobjects: readonly Kobject[],
  rootHub: Kobject | undefined,
  builtIn: boolean | undefined,
): Component {
  const {
    vendorId,
    productId,
    product,
    productName,
    manufacturer,
    vendorName,
    serial,
    bDeviceClass,
  } = kobject.attrs;
  const interfaces = interfacesOf(kobject, interfaceKobjects);
  const carrier = interfaceKobjects.find(
    (child) => child.carrier && child.carrier.driver !== 'usbfs',
  )?.carrier;
  const isRootHub = kobject === rootHub;
  const shared = {
    bus: 'usb',
    vendorId,
    productId,
    name: realText(product) ?? productName,
  } as const;
  return {
    path: kobject.path,
    evidence: {
      ...shared,
      interfaces: interfaces.map(({ code }) => code),
      labels: [product, ...interfaceKobjects.map(({ attrs }) => attrs.interface)],
    },
    promised: promises(kobject, interfaces),
    self: {
      ...shared,
      ...health(kobject),
      kind: isRootHub || bDeviceClass === '09' ? 'hub' : 'other',
      manufacturer: realText(manufacturer) ?? vendorName,
      serialNumber: isRootHub ? undefined : serial,
      builtIn,
      location: kobject.name,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
      // One controller has a USB 2 and a USB 3 root hub, whose port numbers overlap.
      place: `${stablePath(kobject.path)} ${rootHub?.attrs.productId ?? ''}`,
      functionKey: WHOLE_COMPONENT,
    },
  };
}

export const usb: SysfsProbe = {
  name: 'usb',
  kinds: KINDS.filter((kind) => kind !== 'tpm'),
  covers: ['smartcard', 'printer', 'hub'],
  listings: [
    {
      directory: 'bus/usb/devices',
      driverless: (name) => !name.includes(':'),
      read: readUsbKobject,
    },
  ],
  components(kobjects) {
    const interfaces = new Map<string, Kobject[]>();
    const devices = new Map<string, Kobject>();
    for (const kobject of kobjects) {
      const [device = '', interfaceNumber] = kobject.name.split(':');
      if (interfaceNumber === undefined) devices.set(device, kobject);
      else interfaces.set(device, [...(interfaces.get(device) ?? []), kobject]);
    }
    return [...devices].map(([name, kobject]) => {
      const [busNumber] = name.replace('usb', '').split('-');
      return toComponent(
        kobject,
        interfaces.get(name.replace(/^usb(\d+)/, '$1-0')) ?? [],
        devices.get(`usb${busNumber}`),
        isBuiltIn(name, devices),
      );
    });
  },
};
