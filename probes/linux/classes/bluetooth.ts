import { isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';

export const bluetooth: SysfsProbe = {
  name: 'bluetooth',
  kinds: ['bluetooth'],
  // `hci0:256` is a connection, not an adapter.
  listings: [
    {
      directory: 'class/bluetooth',
      wanted: (name, path) => /^hci\d+$/.test(name) && isPhysical(name, path),
      read: () => ({}),
    },
  ],
  classDevices: (kobjects) =>
    kobjects.map((source): ClassDevice => ({
      source,
      key: '',
      facts: { kind: 'bluetooth', node: source.name },
    })),
};
