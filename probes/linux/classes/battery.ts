import type { ClassDevice, SysfsProbe } from '../model.js';

export const battery: SysfsProbe = {
  name: 'battery',
  kinds: ['battery'],
  listings: [
    {
      directory: 'class/power_supply',
      read: (kobject) => ({
        ...kobject.need('type', 'scope'),
        ...kobject.want('present', 'model_name', 'manufacturer', 'serial_number'),
      }),
    },
  ],
  classDevices: (kobjects) =>
    kobjects
      // An empty bay is listed too, and so is the cell of a wireless mouse or pen.
      .filter(
        ({ attrs }) =>
          attrs.type === 'Battery' && attrs.present !== '0' && attrs.scope !== 'Device',
      )
      .map((source): ClassDevice => {
        const { model_name: name, manufacturer, serial_number: serialNumber } = source.attrs;
        return {
          source,
          key: source.name,
          facts: { kind: 'battery', name, manufacturer, serialNumber, node: source.name },
        };
      }),
};
