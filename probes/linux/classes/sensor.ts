import type { ClassDevice, SysfsProbe } from '../model.js';

export const sensor: SysfsProbe = {
  name: 'sensor',
  kinds: ['sensor'],
  listings: [
    {
      directory: 'bus/iio/devices',
      wanted: (name) => name.startsWith('iio:device'),
      read: (kobject) => kobject.want('name'),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.map((source): ClassDevice => ({
      source,
      key: source.attrs.name ?? '',
      facts: { kind: 'sensor', name: source.attrs.name },
    })),
};
