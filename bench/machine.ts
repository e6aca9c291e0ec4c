import { READER, Sysroot } from '../test/rigs/sysroot.js';

/** A sysfs tree with a reader and other USB devices, half of them serial adapters. */
export function machineWith(devices: number): Sysroot {
  const root = new Sysroot();
  root.usb('1-1', READER);
  for (let n = 1; n < devices; n++) {
    const port = `${2 + Math.floor(n / 100)}-${1 + (n % 100)}`;
    if (n % 2) root.adapter(port, [`ttyUSB${n}`], { serial: `FT${n}X` });
    else
      root.usb(port, {
        id: '046d:c31c',
        product: 'Keyboard',
        manufacturer: 'Logitech',
        interfaces: ['030101 usbhid'],
      });
  }
  return root;
}
