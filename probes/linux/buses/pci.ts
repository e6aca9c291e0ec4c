import type { Kind } from '../../../inventory/kinds.js';
import { pciKind } from '../../classify/class-codes.js';
import { WHOLE_COMPONENT } from '../../finding.js';
import { type Health, healthWithDriver, NO_DRIVER } from '../health.js';
import { idDatabase } from '../sysfs/id-database.js';
import type { SysfsProbe, Component } from '../model.js';
import type { KobjectReader, Kobject } from '../sysfs/sysfs.js';

const names = idDatabase('pci.ids');

const INTEL = '8086';
const REALTEK = '10ec';
const PCI_ADDRESS = /\/[\da-f]{4,}:[\da-f]{2}:[\da-f]{2}\.\d/g;
/** This sound DSP's driver hangs its cards on platform devices that are not below the DSP. */
const DRIVER_WITH_CARDS_ELSEWHERE = 'snd_soc_avs';

function readFixed(kobject: KobjectReader): Kobject['attrs'] {
  const raw = kobject.need('vendor', 'device', 'class');
  const [vendorId = '', productId = '', code = ''] = [raw.vendor, raw.device, raw.class].map(
    (hex) => hex?.replace('0x', '').toLowerCase(),
  );
  if (!/^[\da-f]{4}:[\da-f]{4}$/.test(`${vendorId}:${productId}`))
    throw new Error(`The PCI device ${kobject.name} has no readable ids.`);
  return { vendorId, productId, code, ...kobject.want('removable'), ...names(vendorId, productId) };
}

/** An interface in another network namespace, as seen from a container, leaves only its folder. */
function hasInterfaceFolder(kobject: KobjectReader): boolean {
  if (kobject.has('net') || kobject.has('infiniband')) return true;
  return kobject.entries().some((name) => /^virtio\d+$/.test(name) && kobject.has(`${name}/net`));
}

function read(kobject: KobjectReader): Kobject['attrs'] {
  const attrs = kobject.fixed('', () => readFixed(kobject));
  const { code = '' } = attrs;
  if (pciKind(code) === 'network' && hasInterfaceFolder(kobject)) return { ...attrs, net: 'yes' };
  if (code.startsWith('0880') && kobject.has('mmc_host')) return { ...attrs, mmcHost: 'yes' };
  return attrs;
}

function bridgesAbove({ path }: Kobject): number {
  return (path.match(PCI_ADDRESS)?.length ?? 1) - 1;
}

/** Only some kernels and firmware mark what is behind Thunderbolt, but that is always on a switch. */
function isBuiltIn(kobject: Kobject): boolean | undefined {
  if (kobject.attrs.removable === 'removable') return false;
  return bridgesAbove(kobject) <= 1 || undefined;
}

/** A chip of its own. The chipset's SD hosts also serve eMMC and Wi-Fi, and need have no slot. */
function isCardReader(kobject: Kobject): boolean {
  const { vendorId, code = '', mmcHost } = kobject.attrs;
  const isHost = code.startsWith('0805') || mmcHost !== undefined;
  return (isHost && bridgesAbove(kobject) > 0) || (vendorId === REALTEK && code === 'ff0000');
}

/**
 * Intel AMT's port is function 3 of the management engine, and Realtek's DASH ports are functions
 * of the network chip.
 */
function isSerialOverLan({ name, attrs }: Kobject, firstFunctionCode: string): boolean {
  if (attrs.code !== '070002') return false;
  if (attrs.vendorId === INTEL) return name.endsWith('.3') && firstFunctionCode.startsWith('0780');
  return attrs.vendorId === REALTEK && firstFunctionCode.startsWith('02');
}

function promisedKind(kobject: Kobject, firstFunctionCode: string): Kind {
  if (isCardReader(kobject)) return 'other';
  const kind = pciKind(kobject.attrs.code ?? '');
  const driver = kobject.carrier?.driver;
  if (driver === undefined) return kind;
  // With a driver, screens and input devices are listed from what it has found.
  if (kind === 'display' || kind === 'input') return 'other';
  // A graphics chip that has no outputs wired gets no sound card.
  const isGraphicsAudio = kobject.name.endsWith('.1') && firstFunctionCode.startsWith('03');
  const needsNoCard = isGraphicsAudio || driver === DRIVER_WITH_CARDS_ELSEWHERE;
  return kind === 'audio' && needsNoCard ? 'system' : kind;
}

function health(kind: Kind, { attrs, carrier }: Kobject): Health {
  if (carrier?.driver === undefined) return NO_DRIVER;
  return attrs.net ? { status: 'ok' } : healthWithDriver(kind, carrier.driver);
}

function toComponent(kobject: Kobject, firstFunctionCode = ''): Component {
  const { path, name, attrs, carrier } = kobject;
  const shared = {
    bus: isSerialOverLan(kobject, firstFunctionCode) ? 'software' : 'pci',
    vendorId: attrs.vendorId,
    productId: attrs.productId,
    name: attrs.productName,
  } as const;
  const kind = promisedKind(kobject, firstFunctionCode);
  return {
    path,
    evidence: shared,
    promised: kind === 'system' ? [] : [{ kind, ...health(kind, kobject) }],
    self: {
      ...shared,
      kind: 'system',
      status: 'ok',
      builtIn: isBuiltIn(kobject),
      manufacturer: attrs.vendorName,
      location: name,
      driver: carrier?.driver,
      driverVersion: carrier?.driverVersion,
      place: path,
      functionKey: WHOLE_COMPONENT,
    },
  };
}

/** Whether a driver holds a graphics chip of the class that has outputs. */
export function drivesScreens({ attrs, carrier }: Kobject): boolean {
  return pciKind(attrs.code ?? '') === 'display' && carrier !== undefined;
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
  listings: [{ directory: 'bus/pci/devices', read }],
  components(kobjects) {
    const codes = new Map(kobjects.map(({ name, attrs }) => [name, attrs.code]));
    return kobjects.map((kobject) =>
      toComponent(kobject, codes.get(kobject.name.replace(/\d$/, '0'))),
    );
  },
};
