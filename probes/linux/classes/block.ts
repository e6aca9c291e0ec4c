import { knownFacts } from '../../finding.js';
import { isOnUsb, isPhysical, type ClassDevice, type SysfsProbe } from '../model.js';
import type { KobjectReader, Kobject } from '../sysfs/sysfs.js';

const SCSI_TYPE_ROM = '5';
/** sysfs counts in these, whatever the device's own sector size. */
const SECTOR = 512;
/** An eMMC's boot and replay-protected areas. */
const SIDE_AREA = /^mmcblk\d+(boot\d|rpmb|gp\d)$/;
const SCSI_TARGET = /^.*\/target[\d:]+\//;

/**
 * SCSI's Unit Serial Number page: four bytes of header that end in the length, then padded text.
 */
function labelSerial(pageHex = ''): string | undefined {
  const page = Buffer.from(pageHex, 'hex');
  if (page.length < 4 || page[1] !== 0x80) return undefined;
  const text = page.toString('latin1', 4, 4 + page.readUInt16BE(2));
  return text.replaceAll('\0', '').trim() || undefined;
}

function read(kobject: KobjectReader): Kobject['attrs'] | undefined {
  if (kobject.has('partition')) return undefined;
  const attrs = kobject.want(
    'size',
    'removable',
    'serial',
    'device/type',
    'device/vendor',
    'device/model',
    'device/name',
    'device/serial',
    'device/wwid',
  );
  attrs['device/serial'] ??= labelSerial(kobject.hex('device/vpd_pg80'));
  if (kobject.has('device/unit_descriptor')) attrs.ufs = 'yes';
  return attrs;
}

/** Older kernels have no `unit_descriptor`, but the host is named for UFS. */
function isUfs({ path, attrs }: Kobject): boolean {
  return attrs.ufs !== undefined || /ufs[^/]*\/host\d+\//i.test(path);
}

/** A UFS chip is divided into logical units, most of them for firmware. The largest is the disk. */
function withoutUfsSideUnits(kobjects: readonly Kobject[]): Kobject[] {
  const chipOf = ({ path }: Kobject): string | undefined => SCSI_TARGET.exec(path)?.[0];
  const units = kobjects.filter(isUfs).sort((a, b) => Number(b.attrs.size) - Number(a.attrs.size));
  return kobjects.filter(
    (disk) => !isUfs(disk) || disk === units.find((unit) => chipOf(unit) === chipOf(disk)),
  );
}

/** Nothing, where the disk is as built in as the USB or PCI device that it belongs to. */
function placement(disk: Kobject, optical: boolean): { builtIn?: boolean } {
  const { 'device/type': type, removable } = disk.attrs;
  if (type === 'SD') return { builtIn: false };
  if (isUfs(disk) || (type === 'MMC' && !isOnUsb(disk.path))) return { builtIn: true };
  if (optical) return {};
  // On SATA, `removable` marks an eSATA socket and a hot-swap bay alike.
  if (/\/ata\d+\//.test(disk.path)) return removable === '0' ? { builtIn: true } : {};
  return removable === '1' || type === 'MMC' ? { builtIn: false } : {};
}

function toClassDevice(source: Kobject): ClassDevice {
  const { attrs } = source;
  const optical = attrs['device/type'] === SCSI_TYPE_ROM || /^sr\d+$/.test(source.name);
  const vendor = attrs['device/vendor']?.replace(/^(ATA|0x[\da-f]+)$/, '');
  const model = attrs['device/model'] ?? attrs['device/name'];
  const onUsb = isOnUsb(source.path);
  const isEmpty = !optical && attrs.size === '0';
  if (isEmpty && (onUsb || attrs.removable !== '0'))
    return {
      source,
      key: '',
      keeps: 'storage',
      minor: true,
      fallbackName: 'Card reader',
      facts: { kind: 'other' },
    };
  const serialNumber = attrs['device/serial'] ?? attrs.serial ?? attrs['device/wwid'];
  return {
    source,
    keeps: 'storage',
    // A card reader's slots are SCSI logical units, and an NVMe drive's disks are namespaces.
    key: /:(\d+)\/block\//.exec(source.path)?.[1] ?? /^nvme.*n(\d+)$/.exec(source.name)?.[1] ?? '',
    facts: knownFacts({
      kind: optical ? 'optical' : 'storage',
      ...placement(source, optical),
      ...(model && { name: `${vendor ?? ''} ${model}` }),
      ...(!onUsb && serialNumber && { serialNumber }),
      ...(isEmpty && { status: 'error', problem: 'It reports no capacity.' }),
      // With NVMe multipath, the kobject under the controller is hidden behind a virtual one
      // without the `cN`.
      node: `/dev/${source.name.replace(/^(nvme\d+)c\d+/, '$1')}`,
      sizeBytes: optical ? undefined : Number(attrs.size) * SECTOR || undefined,
    }),
  };
}

export const block: SysfsProbe = {
  name: 'block',
  kinds: ['storage', 'optical'],
  listings: [
    {
      directory: 'class/block',
      wanted: (name, path) => isPhysical(name, path) && !SIDE_AREA.test(name),
      read,
    },
  ],
  classDevices: (kobjects) => withoutUfsSideUnits(kobjects).map(toClassDevice),
};
