// What is read of a USB device or interface. In drivers/usb/core/sysfs.c the strings, the active
// configuration's fields and, in some releases, `descriptors` take the device's lock; the ids,
// `authorized` and an interface's fields do not.
import { usbInterfaceKind } from '../../classify/class-codes.js';
import { isSerialBridge } from '../../classify/serial-bridges.js';
import { parseInterfaces } from '../../classify/usb-descriptors.js';
import { Timeout } from '../../../support/deadline.js';
import { idDatabase } from './id-database.js';
import type { NodeReader, SysNode } from './sysfs.js';
import { usbHolder } from '../buses/usb-holder.js';

type Attributes = SysNode['attrs'];

const names = idDatabase('usb.ids');

function readIds(node: NodeReader): Attributes {
  const { idVendor = '', idProduct = '' } = node.need('idVendor', 'idProduct');
  if (!/^[\da-f]{4}:[\da-f]{4}$/i.test(`${idVendor}:${idProduct}`))
    throw new Error(`The USB device ${node.name} has no readable ids.`);
  const vendorId = idVendor.toLowerCase();
  const productId = idProduct.toLowerCase();
  return { vendorId, productId, ...node.want('bDeviceClass'), ...names(vendorId, productId) };
}

async function readLocked(node: NodeReader): Promise<Attributes> {
  const unlessTimeout = (error: unknown): undefined => {
    if (error instanceof Timeout) throw error;
    return undefined;
  };
  return {
    serial: await node.locked('serial'),
    product: await node.locked('product').catch(unlessTimeout),
    manufacturer: await node.locked('manufacturer').catch(unlessTimeout),
    bConfigurationValue: await node.locked('bConfigurationValue').catch(unlessTimeout),
    descriptors: await node.locked('descriptors', 'hex').catch(unlessTimeout),
  };
}

function isSerialAdapter({ vendorId, productId, descriptors = '' }: Attributes): boolean {
  if (isSerialBridge(vendorId, productId)) return true;
  return parseInterfaces(Buffer.from(descriptors, 'hex')).some(
    ({ code }) => usbInterfaceKind(code) === 'serial',
  );
}

async function readDevice(node: NodeReader): Promise<Attributes> {
  const { authorized } = node.want('authorized');
  // An interface's name holds the configuration's number, so a rescan sees a change of it without
  // taking the lock.
  const interfaces = node.entries().filter((name) => /:\d+\.\d+$/.test(name));
  // Authorising a device has the kernel read its descriptors again.
  const key = [
    authorized,
    ...interfaces,
    node.identityOf('idProduct'),
    node.identityOf('bConfigurationValue'),
  ].join();
  const attrs = await node.fixedAsync(key, async () => ({
    ...readIds(node),
    authorized,
    ...(await readLocked(node)),
  }));
  const isClaimed =
    isSerialAdapter(attrs) &&
    interfaces.some((name) => node.linkName(`${name}/driver`) === 'usbfs');
  return isClaimed ? { ...attrs, holder: usbHolder(node) } : attrs;
}

/**
 * A root hub is locked while a device on it fails to enumerate, and the ids of all its other
 * devices depend on it.
 */
async function readRootHub(node: NodeReader): Promise<Attributes> {
  try {
    return await readDevice(node);
  } catch (error) {
    if (error instanceof Timeout) return readIds(node);
    throw error;
  }
}

export function readUsbNode(node: NodeReader): Attributes | Promise<Attributes> {
  if (node.name.includes(':'))
    return node.fixed('', () => ({
      ...node.need('bInterfaceClass', 'bInterfaceSubClass', 'bInterfaceProtocol'),
      ...node.want('interface'),
    }));
  return node.name.startsWith('usb') ? readRootHub(node) : readDevice(node);
}
