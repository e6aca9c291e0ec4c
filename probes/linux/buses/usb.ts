import { type Kind, KINDS } from '../../../inventory/kinds.js';
import { usbInterfaceKind } from '../../classify/class-codes.js';
import { isSerialBridge } from '../../classify/serial-bridges.js';
import { parseInterfaces } from '../../classify/usb-descriptors.js';
import { type Finding, WHOLE_COMPONENT } from '../../finding.js';
import { realText } from '../../placeholders.js';
import { NO_DRIVER, stablePath, type SysfsProbe, type Component } from '../model.js';
import type { SysNode } from '../sysfs/sysfs.js';
import { readUsbNode } from '../sysfs/usb-attributes.js';

/** Applications drive these through libusb. */
const NEEDS_NO_DRIVER: readonly Kind[] = ['smartcard', 'printer', 'system'];

interface Interface {
  readonly code: string;
  /**
   * Left out for an interface that only the descriptors tell of; nothing is known of its driver
   * then.
   */
  readonly node?: SysNode;
}

function interfacesOf({ attrs }: SysNode, nodes: readonly SysNode[]): Interface[] {
  const described = parseInterfaces(
    Buffer.from(attrs.descriptors ?? '', 'hex'),
    Number(attrs.bConfigurationValue) || undefined,
  );
  const byNumber = new Map<number, Interface>(
    described.map(({ number, code }) => [number, { code }]),
  );
  for (const node of nodes) {
    const { bInterfaceClass, bInterfaceSubClass = '00', bInterfaceProtocol = '00' } = node.attrs;
    const code = `${bInterfaceClass}${bInterfaceSubClass}${bInterfaceProtocol}`.toLowerCase();
    if (bInterfaceClass) byNumber.set(Number(node.name.split('.').pop()), { code, node });
  }
  return [...byNumber.values()];
}

function health({ attrs }: SysNode): Pick<Finding, 'status' | 'problem'> {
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
function withoutPort(
  driver: string | undefined,
  holder: string | undefined,
): Pick<Finding, 'status' | 'problem'> {
  if (driver === undefined)
    return { status: 'no-driver', problem: 'It has no port: no driver is bound to it.' };
  if (driver !== 'usbfs')
    return { status: 'error', problem: `It has no port, although the driver ${driver} holds it.` };
  const program = holder ? `the program ${holder}` : 'a program, such as brltty,';
  return { status: 'error', problem: `It has no port: ${program} holds it through usbfs.` };
}

function promises(device: SysNode, interfaces: readonly Interface[]): Component['promised'] {
  const { vendorId, productId, holder } = device.attrs;
  const state = health(device);
  const isBridge = isSerialBridge(vendorId, productId);
  const kindOf = (code: string): Kind | undefined =>
    isBridge && code.startsWith('ff') ? 'serial' : usbInterfaceKind(code);
  const kinds = new Set(interfaces.flatMap(({ code }) => kindOf(code) ?? []));
  return [...kinds].flatMap((kind) => {
    const own = interfaces.filter(({ code }) => kindOf(code) === kind);
    const carrier = own.find(({ node }) => node?.carrier)?.node?.carrier;
    const viaLibusb = NEEDS_NO_DRIVER.includes(kind) || own[0]!.code.startsWith('06');
    const unbound = !carrier && own.some(({ node }) => node) && !viaLibusb;
    // A working HID interface that is no keyboard or mouse, and has no input node, is a security
    // key or the like.
    if (kind === 'input' && !unbound && !own.some(({ code }) => code.startsWith('0301'))) return [];
    const promise = {
      kind,
      ...state,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
    };
    if (state.status !== 'ok') return [promise];
    if (kind === 'serial') return [{ ...promise, ...withoutPort(carrier?.driver, holder) }];
    return [unbound ? { ...promise, ...NO_DRIVER } : promise];
  });
}

function toComponent(
  node: SysNode,
  interfaceNodes: readonly SysNode[],
  rootHub: SysNode | undefined,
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
  } = node.attrs;
  const interfaces = interfacesOf(node, interfaceNodes);
  const carrier = interfaceNodes.find(
    (child) => child.carrier && child.carrier.driver !== 'usbfs',
  )?.carrier;
  const isRootHub = node === rootHub;
  const shared = {
    bus: 'usb',
    vendorId,
    productId,
    name: realText(product) ?? productName,
  } as const;
  return {
    path: node.path,
    evidence: {
      ...shared,
      interfaces: interfaces.map(({ code }) => code),
      labels: [product, ...interfaceNodes.map(({ attrs }) => attrs.interface)],
    },
    promised: promises(node, interfaces),
    self: {
      ...shared,
      ...health(node),
      kind: isRootHub || bDeviceClass === '09' ? 'hub' : 'other',
      manufacturer: realText(manufacturer) ?? vendorName,
      serialNumber: isRootHub ? undefined : serial,
      location: node.name,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
      // One controller has a USB 2 and a USB 3 root hub, whose port numbers overlap.
      place: `${stablePath(node.path)} ${rootHub?.attrs.productId ?? ''}`,
      functionKey: WHOLE_COMPONENT,
    },
  };
}

export const usb: SysfsProbe = {
  name: 'usb',
  kinds: KINDS.filter((kind) => kind !== 'tpm'),
  covers: ['smartcard', 'printer', 'hub'],
  listings: [
    { directory: 'bus/usb/devices', driverless: (name) => !name.includes(':'), read: readUsbNode },
  ],
  components(nodes) {
    const interfaces = new Map<string, SysNode[]>();
    const devices = new Map<string, SysNode>();
    for (const node of nodes) {
      const [device = '', interfaceNumber] = node.name.split(':');
      if (interfaceNumber === undefined) devices.set(device, node);
      else interfaces.set(device, [...(interfaces.get(device) ?? []), node]);
    }
    return [...devices].map(([name, node]) => {
      const [busNumber] = name.replace('usb', '').split('-');
      return toComponent(
        node,
        interfaces.get(name.replace(/^usb(\d+)/, '$1-0')) ?? [],
        devices.get(`usb${busNumber}`),
      );
    });
  },
};
