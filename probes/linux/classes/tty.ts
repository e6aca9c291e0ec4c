import { DENIED } from '../sysfs/files.js';
import { interfaceOf, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { KobjectReader, Kobject } from '../sysfs/sysfs.js';

/**
 * The 8250 driver registers up to 32 ports whether or not a UART answers; theirs is `PORT_UNKNOWN`.
 */
const NO_UART = '0';

/** Where those ports stay, unless firmware or a bus describes them. */
const UNDESCRIBED_PORTS = '/devices/platform/serial8250/';

function hasHardware(kobject: KobjectReader): boolean {
  if (/^(tty\d*|console|ptmx)$/.test(kobject.name)) return kobject.has('device');
  const type = kobject.restricted('type');
  if (type !== DENIED) return type !== NO_UART;
  // Linux 4.19 and 5.4 let only root read it. The driver adds `rx_trig_bytes` once it has found a
  // UART with a FIFO.
  return !kobject.path.startsWith(UNDESCRIBED_PORTS) || kobject.has('rx_trig_bytes');
}

function toClassDevice(source: Kobject): ClassDevice {
  const usbInterface = interfaceOf(source.path);
  return {
    source,
    key:
      usbInterface === undefined
        ? source.name
        : `${usbInterface}.${source.attrs['device/port_number'] ?? 0}`,
    facts: { kind: 'serial', port: { path: `/dev/${source.name.replaceAll('!', '/')}` } },
  };
}

/** A serial port is any tty with hardware behind it, whatever it is called. */
export const tty: SysfsProbe = {
  name: 'tty',
  kinds: ['serial'],
  listings: [
    {
      directory: 'class/tty',
      wanted: isPhysical,
      read: (kobject) =>
        hasHardware(kobject)
          ? kobject.fixed('', () => kobject.want('device/port_number'))
          : undefined,
    },
  ],
  classDevices: (kobjects) => kobjects.map(toClassDevice),
};
