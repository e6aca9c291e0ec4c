import type { Kind } from '../../../inventory/kinds.js';
import { pciKind } from '../../classify/class-codes.js';
import { type Finding, WHOLE_COMPONENT } from '../../finding.js';
import { idDatabase } from '../sysfs/id-database.js';
import { NO_DRIVER, type SysfsProbe, type Component } from '../model.js';
import type { KobjectReader, Kobject } from '../sysfs/sysfs.js';

const names = idDatabase('pci.ids');

function read(kobject: KobjectReader): Kobject['attrs'] {
  const raw = kobject.need('vendor', 'device', 'class');
  const [vendorId = '', productId = '', code = ''] = [raw.vendor, raw.device, raw.class].map(
    (hex) => hex?.replace('0x', '').toLowerCase(),
  );
  if (!/^[\da-f]{4}:[\da-f]{4}$/.test(`${vendorId}:${productId}`))
    throw new Error(`The PCI device ${kobject.name} has no readable ids.`);
  return { vendorId, productId, code, ...names(vendorId, productId) };
}

function health(kind: Kind, driver: string | undefined): Pick<Finding, 'status' | 'problem'> {
  if (driver === undefined) return NO_DRIVER;
  // The promise is listed only when no tty stands for it.
  if (kind === 'serial')
    return { status: 'error', problem: `It has no port, although the driver ${driver} holds it.` };
  return { status: 'ok' };
}

function toComponent({ path, name, attrs, carrier }: Kobject): Component {
  const shared = {
    bus: 'pci',
    vendorId: attrs.vendorId,
    productId: attrs.productId,
    name: attrs.productName,
  } as const;
  const kind = pciKind(attrs.code ?? '');
  return {
    path,
    evidence: shared,
    promised: kind === 'system' ? [] : [{ kind, ...health(kind, carrier?.driver) }],
    self: {
      ...shared,
      kind: 'system',
      status: 'ok',
      manufacturer: attrs.vendorName,
      location: name,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
      place: path,
      functionKey: WHOLE_COMPONENT,
    },
  };
}

export const pci: SysfsProbe = {
  name: 'pci',
  kinds: [
    'serial',
    'audio',
    'camera',
    'bluetooth',
    'input',
    'network',
    'storage',
    'display',
    'other',
    'system',
  ],
  listings: [
    { directory: 'bus/pci/devices', read: (kobject) => kobject.fixed('', () => read(kobject)) },
  ],
  components: (kobjects) => kobjects.map(toComponent),
};
