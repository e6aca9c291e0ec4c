// What is read of a USB device or interface. In drivers/usb/core/sysfs.c the strings, the active
// configuration's fields and, in some releases, `descriptors` take the device's lock; the ids,
// `authorized` and an interface's fields do not.
import { usbInterfaceKind } from '../../classify/class-codes.js';
import { isSerialBridge } from '../../classify/serial-bridges.js';
import { parseInterfaces } from '../../classify/usb-descriptors.js';
import { Timeout } from '../../../support/deadline.js';
import { idDatabase } from './id-database.js';
import type { KobjectReader, Kobject } from './sysfs.js';
import { usbHolder } from '../buses/usb-holder.js';

type Attributes = Kobject['attrs'];

const names = idDatabase('usb.ids');

function readIds(kobject: KobjectReader): Attributes {
  const { idVendor = '', idProduct = '' } = kobject.need('idVendor', 'idProduct');
  if (!/^[\da-f]{4}:[\da-f]{4}$/i.test(`${idVendor}:${idProduct}`))
    throw new Error(`The USB device ${kobject.name} has no readable ids.`);
  const vendorId = idVendor.toLowerCase();
  const productId = idProduct.toLowerCase();
  return {
    vendorId,
    productId,
    ...kobject.want('bDeviceClass', 'removable'),
    ...names(vendorId, productId),
  };
}

async function readLocked(kobject: KobjectReader): Promise<Attributes> {
  const unlessTimeout = (error: unknown): undefined => {
    if (error instanceof Timeout) throw error;
    return undefined;
  };
  return {
    serial: await kobject.locked('serial'),
    product: await kobject.locked('product').catch(unlessTimeout),
    manufacturer: await kobject.locked('manufacturer').catch(unlessTimeout),
    bConfigurationValue: await kobject.locked('bConfigurationValue').catch(unlessTimeout),
    descriptors: await kobject.locked('descriptors', 'hex').catch(unlessTimeout),
  };
}

function isSerialAdapter({ vendorId, productId, descriptors = '' }: Attributes): boolean {
  if (isSerialBridge(vendorId, productId)) return true;
  return parseInterfaces(Buffer.from(descriptors, 'hex')).some(
    ({ code }) => usbInterfaceKind(code) === 'serial',
  );
}

async function readDevice(kobject: KobjectReader): Promise<Attributes> {
  const { authorized } = kobject.want('authorized');
  // An interface's name holds the configuration's number, so a rescan sees a change of it without
  // taking the lock.
  const interfaces = kobject.entries().filter((name) => /:\d+\.\d+$/.test(name));
  // Authorising a device has the kernel read its descriptors again.
  const key = [
    authorized,
    ...interfaces,
    kobject.identityOf('idProduct'),
    kobject.identityOf('bConfigurationValue'),
  ].join();
  const attrs = await kobject.fixedAsync(key, async () => ({
    ...readIds(kobject),
    authorized,
    ...(await readLocked(kobject)),
  }));
  const isClaimed =
    isSerialAdapter(attrs) &&
    interfaces.some((name) => kobject.linkName(`${name}/driver`) === 'usbfs');
  return isClaimed ? { ...attrs, holder: usbHolder(kobject) } : attrs;
}

/**
 * A root hub is locked while a device on it fails to enumerate, and the ids of all its other
 * devices depend on it.
 */
async function readRootHub(kobject: KobjectReader): Promise<Attributes> {
  try {
    return await readDevice(kobject);
  } catch (error) {
    if (error instanceof Timeout) return readIds(kobject);
    throw error;
  }
}

function readInterface(kobject: KobjectReader): Attributes {
  const attrs = kobject.fixed('', () => ({
    ...kobject.need('bInterfaceClass', 'bInterfaceSubClass', 'bInterfaceProtocol'),
    ...kobject.want('interface'),
  }));
  const code = `${attrs.bInterfaceClass}${attrs.bInterfaceSubClass}${attrs.bInterfaceProtocol}`;
  // A network interface in another namespace leaves only its folder.
  const hasNet = usbInterfaceKind(code) === 'network' && kobject.has('net');
  return hasNet ? { ...attrs, net: 'yes' } : attrs;
}

export function readUsbKobject(kobject: KobjectReader): Attributes | Promise<Attributes> {
  if (kobject.name.includes(':')) return readInterface(kobject);
  return kobject.name.startsWith('usb') ? readRootHub(kobject) : readDevice(kobject);
}
