import type { Bus } from '../../../inventory/device.js';
import { knownFacts } from '../../finding.js';
import { inputRole, isAccelerometer, pointsOrTypes } from './input-role.js';
import { isOnUsb, type ClassDevice, type SysfsProbe } from '../model.js';
import type { Kobject } from '../sysfs/sysfs.js';

// linux/input.h
const BUS_I2C = '0018';
const BUS_BLUETOOTH = '0005';
const BUS_VIRTUAL = '0006';
const BUS_CEC = '001e';
/** On these, only the input device tells the device's bus and ids. */
const OWN_BUSES: Readonly<Record<string, Bus>> = { [BUS_I2C]: 'i2c', [BUS_BLUETOOTH]: 'bluetooth' };
/** A remote-control receiver declares keys and motion for whatever remote it may one day hear. */
const REMOTE_CONTROL = /\/rc\/rc\d+\//;

function toClassDevice(source: Kobject): ClassDevice {
  const {
    name,
    'id/bustype': bus,
    'id/vendor': vendorId,
    'id/product': productId,
    uniq,
  } = source.attrs;
  if (isAccelerometer(source))
    return { source, key: '', fallbackName: name, facts: { kind: 'sensor' } };
  const minor = !pointsOrTypes(source) || REMOTE_CONTROL.test(source.path);
  const external = isOnUsb(source.path) || bus === BUS_BLUETOOTH;
  const ownBus = OWN_BUSES[bus ?? ''];
  // A management controller's remote console is a USB keyboard and mouse in all but name.
  const isMadeUp = bus === BUS_VIRTUAL || /\bvirtual (keyboard|mouse|input|hid)/i.test(name ?? '');
  const shownBus = isMadeUp ? 'software' : ownBus;
  const ownIds = ownBus && vendorId !== '0000' ? { vendorId, productId, serialNumber: uniq } : {};
  const kind = minor && !external ? 'system' : 'input';
  const role = minor ? 'other' : inputRole(source);
  const roles = kind === 'input' && role ? ([role] as const) : undefined;
  return {
    source,
    key: '',
    minor,
    fallbackName: name,
    facts: knownFacts({ kind, roles, ...ownIds, ...(shownBus && { bus: shownBus }) }),
  };
}

export const input: SysfsProbe = {
  name: 'input',
  kinds: ['input', 'sensor', 'system'],
  listings: [
    {
      directory: 'class/input',
      // uinput devices are software; Bluetooth LE keyboards come through the virtual uhid device
      // and are not.
      wanted: (name, path) =>
        /^input\d+$/.test(name) && !path.startsWith('/devices/virtual/input/'),
      read: (kobject) => ({
        ...kobject.need('capabilities/ev', 'capabilities/key'),
        ...kobject.fixed('', () => kobject.want('capabilities/abs')),
        ...kobject.want('name', 'properties', 'uniq', 'id/bustype', 'id/vendor', 'id/product'),
      }),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.filter(({ attrs }) => attrs['id/bustype'] !== BUS_CEC).map(toClassDevice),
};
