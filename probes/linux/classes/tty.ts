import { DENIED } from '../sysfs/files.js';
import { interfaceOf, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { NodeReader, SysNode } from '../sysfs/sysfs.js';

/**
 * The 8250 driver registers up to 32 ports whether or not a UART answers; theirs is `PORT_UNKNOWN`.
 */
const NO_UART = '0';

/** Where those ports stay, unless firmware or a bus describes them. */
const UNDESCRIBED_PORTS = '/devices/platform/serial8250/';

function hasHardware(node: NodeReader): boolean {
  if (/^(tty\d*|console|ptmx)$/.test(node.name)) return node.has('device');
  const type = node.restricted('type');
  if (type !== DENIED) return type !== NO_UART;
  // Linux 4.19 and 5.4 let only root read it. The driver adds `rx_trig_bytes` once it has found a
  // UART with a FIFO.
  return !node.path.startsWith(UNDESCRIBED_PORTS) || node.has('rx_trig_bytes');
}

function toClassDevice(source: SysNode): ClassDevice {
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
      read: (node) =>
        hasHardware(node) ? node.fixed('', () => node.want('device/port_number')) : undefined,
    },
  ],
  classDevices: (nodes) => nodes.map(toClassDevice),
};
