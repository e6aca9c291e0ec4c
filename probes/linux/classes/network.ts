import { interfaceOf, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { KobjectReader, Kobject } from '../sysfs/sysfs.js';

const ARPHRD_INFINIBAND = '32';

/**
 * One radio or InfiniBand port may have several interfaces. Any other interface is a socket of its
 * own.
 */
function isSocket(kobject: KobjectReader): boolean {
  const { uevent = '', type } = kobject.want('uevent', 'type');
  const isRadio =
    /^DEVTYPE=(wlan|wwan)$/m.test(uevent) || kobject.has('phy80211') || kobject.has('wireless');
  return !isRadio && type !== ARPHRD_INFINIBAND;
}

function toClassDevices(kobjects: readonly Kobject[]): ClassDevice[] {
  const taken = new Set<string>();
  return kobjects.map((source): ClassDevice => {
    const port = `${interfaceOf(source.path) ?? ''}.${source.attrs.dev_port ?? 0}`;
    const place = `${source.path.slice(0, source.path.lastIndexOf('/'))} ${port}`;
    // A switch's ports share a parent and a `dev_port`. Their `phys_port_name` would wait for the
    // kernel's network lock.
    const key = taken.has(place) && source.attrs.socket ? `${port} ${source.name}` : port;
    taken.add(place);
    return { source, key, facts: { kind: 'network', node: source.name } };
  });
}

export const network: SysfsProbe = {
  name: 'network',
  kinds: ['network'],
  listings: [
    {
      directory: 'class/net',
      wanted: (name, path) => isPhysical(name, path) && name !== 'lo',
      read: (kobject) => ({
        ...kobject.want('address', 'addr_assign_type', 'dev_port'),
        ...kobject.fixed('', () => ({ socket: isSocket(kobject) ? 'yes' : undefined })),
      }),
    },
  ],
  classDevices: toClassDevices,
};
