import { mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync, existsSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { Scanner } from '../../probes/scanner.js';
import { scratch } from './scope.js';

export const XHCI = '/devices/pci0000:00/0000:00:14.0';
export const READER = {
  id: '27c6:609c',
  product: 'Goodix USB2.0 MISC',
  serial: 'UID5F3A_XXXX_MOC_B0',
};

/** A sysfs tree laid out as the kernel does it. */
export class Sysroot {
  constructor(readonly dir = scratch()) {
    this.pci('0000:00:14.0', '8086:a0ed', '0c0330', 'xhci_hcd');
  }

  write(path: string, content: string | Buffer) {
    mkdirSync(dirname(join(this.dir, path)), { recursive: true });
    writeFileSync(join(this.dir, path), typeof content === 'string' ? `${content}\n` : content);
  }

  link(path: string, target: string) {
    const [from, to] = [join(this.dir, 'sys', path), join(this.dir, 'sys', target)];
    for (const folder of [dirname(from), to]) mkdirSync(folder, { recursive: true });
    rmSync(from, { force: true });
    symlinkSync(relative(dirname(from), to), from);
  }

  /**
   * `subsystem` is `bus/NAME` or `class/NAME`. The node is listed last, so a scan never sees half
   * of it.
   */
  node(
    path: string,
    subsystem: string,
    attrs: Record<string, string | Buffer | undefined> = {},
    driver?: string,
  ) {
    for (const [name, value] of Object.entries({ uevent: '', ...attrs }))
      if (value !== undefined) this.write(`sys${path}/${name}`, value);
    this.link(`${path}/subsystem`, subsystem);
    if (driver) this.link(`${path}/driver`, `${subsystem}/drivers/${driver}`);
    this.link(
      `${subsystem}${subsystem.startsWith('bus/') ? '/devices' : ''}/${basename(path)}`,
      path,
    );
    return path;
  }

  /** A class node under a device. */
  child(parent: string, className: string, name: string, attrs = {}) {
    this.link(`${parent}/${className}/${name}/device`, parent);
    return this.node(`${parent}/${className}/${name}`, `class/${className}`, attrs);
  }

  pci(slot: string, id: string, code: string, driver?: string) {
    const [vendor, device] = id.split(':').map((hex) => `0x${hex}`);
    return this.node(
      `/devices/pci0000:00/${slot}`,
      'bus/pci',
      { vendor, device, class: `0x${code}` },
      driver,
    );
  }

  /** Each interface is its class code, then its driver if it has one: `'030101 usbhid'`. */
  usb(
    port: string,
    {
      id,
      interfaces = ['ff0000'],
      ...attrs
    }: { id: string; interfaces?: string[]; [name: string]: unknown },
  ) {
    const hub = `${XHCI}/usb${port.split('-')[0]}`;
    if (!existsSync(`${this.dir}/sys${hub}`))
      this.node(hub, 'bus/usb', { idVendor: '1d6b', idProduct: '0002', bDeviceClass: '09' }, 'usb');
    const [idVendor, idProduct] = id.split(':');
    const described = interfaces.map(
      (text, number) => `0904${number.toString(16).padStart(2, '0')}0000${text.slice(0, 6)}00`,
    );
    const descriptors = Buffer.from(
      `1201${'00'.repeat(16)}090200000101008032${described.join('')}`,
      'hex',
    );
    const path = this.node(
      `${hub}/${port}`,
      'bus/usb',
      { idVendor, idProduct, descriptors, bConfigurationValue: '1', ...attrs },
      'usb',
    );
    interfaces.forEach((text, number) => {
      const [bInterfaceClass, bInterfaceSubClass, bInterfaceProtocol] = text.match(/../g)!;
      this.node(
        `${path}/${port}:1.${number}`,
        'bus/usb',
        { bInterfaceClass, bInterfaceSubClass, bInterfaceProtocol },
        text.split(' ')[1],
      );
    });
    return { path, at: (number: number) => `${path}/${port}:1.${number}` };
  }

  /** An FTDI adapter with one interface for each tty name. */
  adapter(port: string, ttys: string[], attrs = {}) {
    const device = this.usb(port, {
      id: '0403:6001',
      product: 'FT232R USB UART',
      interfaces: ttys.map(() => 'ffffff ftdi_sio'),
      ...attrs,
    });
    ttys.forEach((tty, number) =>
      this.child(
        this.node(
          `${device.at(number)}/${tty}`,
          'bus/usb-serial',
          { port_number: '0' },
          'ftdi_sio',
        ),
        'tty',
        tty,
      ),
    );
    return device;
  }

  unplug({ path }: { path: string }) {
    const sys = join(this.dir, 'sys');
    const usb = join(sys, 'bus/usb/devices');
    for (const name of readdirSync(usb))
      if (name.split(':')[0] === basename(path)) rmSync(join(usb, name));
    rmSync(sys + path, { recursive: true });
  }

  /** Adds an entry that cannot be read, even by root, until the returned function is called. */
  break(directory: string) {
    const entry = join(this.dir, 'sys', directory, '9-9');
    mkdirSync(dirname(entry), { recursive: true });
    symlinkSync(this.dir, entry);
    return () => rmSync(entry);
  }

  scan(options = {}) {
    return new Scanner({
      sysroot: this.dir,
      name: 'tab-017',
      identify: () => 'host-a',
      ...options,
    }).scan();
  }

  async devices(options = {}) {
    return (await this.scan(options)).devices.filter(
      ({ kind }) => kind !== 'hub' && kind !== 'system',
    );
  }
}
