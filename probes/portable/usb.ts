import { existsSync } from 'node:fs';
import type { Hotplug } from '../probe.js';
import type { PortableDevice } from './facts.js';

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** Some getters open the device, which may not be allowed. */
function ifReadable<T>(read: () => T | null): T | undefined {
  try {
    return read() ?? undefined;
  } catch {
    return undefined;
  }
}

/** The library throws on a Linux kernel that has no USB bus. */
function hasNoBus(): boolean {
  return process.platform === 'linux' && existsSync('/sys/bus') && !existsSync('/sys/bus/usb');
}

export async function readUsb(): Promise<PortableDevice[] | undefined> {
  if (hasNoBus()) return undefined;
  const { WebUSB } = await import('usb');
  return (await new WebUSB({ allowAllDevices: true }).getDevices()).map((device) => {
    const interfaces = ifReadable(() =>
      device.configuration.interfaces.map(
        ({
          alternate: a,
        }: {
          alternate: Record<`interface${'Class' | 'Subclass' | 'Protocol'}`, number>;
        }) => hex(a.interfaceClass, 2) + hex(a.interfaceSubclass, 2) + hex(a.interfaceProtocol, 2),
      ),
    );
    return {
      vendorId: hex(device.vendorId, 4),
      productId: hex(device.productId, 4),
      name: ifReadable(() => device.productName),
      manufacturer: ifReadable(() => device.manufacturerName),
      serialNumber: ifReadable(() => device.serialNumber),
      location: `${device.bus.replace(/^0+(?=\d)/, '')}-${device.ports.join('.')}`,
      interfaces:
        interfaces ??
        (device.deviceClass
          ? [
              hex(device.deviceClass, 2) +
                hex(device.deviceSubclass, 2) +
                hex(device.deviceProtocol, 2),
            ]
          : []),
    };
  });
}

export const watchUsb: Hotplug = async (onEvent) => {
  if (hasNoBus()) throw new Error('the kernel has no USB bus');
  if (process.platform === 'linux' && !existsSync('/run/udev/control'))
    throw new Error('udevd is not running');
  const usb = new (await import('usb')).WebUSB({ allowAllDevices: true });
  // Adding a listener lists the devices, and leaves a failure of that unhandled.
  await usb.getDevices();
  const events = ['connect', 'disconnect'] as const;
  // The library's event object is no name of what has gone.
  const listener = (): void => onEvent();
  for (const event of events) usb.addEventListener(event, listener);
  return () => events.forEach((event) => usb.removeEventListener(event, listener));
};
