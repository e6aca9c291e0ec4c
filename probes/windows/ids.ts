// What can be read from Windows' device identification strings.
import type { Bus, Device } from '../../inventory/device.js';
import type { Devnode } from './facts.js';

const BUSES: readonly (readonly [RegExp, Bus])[] = [
  [/^(BTH|\{[^}]*\}\\BTH)/, 'bluetooth'],
  [/^(USB|FTDIBUS|SILABSER)/, 'usb'],
  [/^(PCI|HDAUDIO|INTELAUDIO|MF)\\/, 'pci'],
  [/^(SCSI|IDE|NVME)\\/, 'scsi'],
  [/^SD\\/, 'mmc'],
  [/^ACPI/, 'platform'],
];

export function enumeratorOf({ instanceId }: Devnode): string {
  return instanceId.toUpperCase().split('\\')[0]!;
}

export function busOf({ instanceId, software }: Devnode): Bus {
  if (software) return 'software';
  return BUSES.find(([pattern]) => pattern.test(instanceId.toUpperCase()))?.[1] ?? 'other';
}

export function modelIds({
  instanceId,
  hardwareIds = [],
}: Devnode): Pick<Device, 'vendorId' | 'productId'> {
  const [, vendorId, productId] =
    /v(?:id|en)_([\da-f]{4})[&+](?:pid|dev)_([\da-f]{4})/.exec(
      [instanceId, ...hardwareIds].join('\n').toLowerCase(),
    ) ?? [];
  return { vendorId, productId };
}

/** A whole USB device, as opposed to one interface of a composite one. */
export function isUsbDevice({ instanceId }: Devnode): boolean {
  return /^USB\\(VID_\w{4}&PID_\w{4}|ROOT_HUB\w*)\\/i.test(instanceId);
}

/**
 * FTDI's driver makes ids like `FTDIBUS\VID_0403+PID_6010+SERIALB\0000`, with the channel's letter
 * after the serial.
 */
const FTDI_ID = /^(FTDIBUS\\VID_\w{4}\+PID_\w{4}\+)([^&\\]+)([A-H])\\/i;

/**
 * Windows invents an instance id with `&` in it for a device without a serial number, and for every
 * interface.
 */
export function usbSerial(devnode: Devnode): string | undefined {
  const last = isUsbDevice(devnode)
    ? devnode.instanceId.split('\\')[2]
    : FTDI_ID.exec(devnode.instanceId)?.[2];
  return last?.includes('&') ? undefined : last?.replace(/^MSFT[23]0/, '');
}

/** The interface or channel of a USB device that a devnode belongs to. */
export function channelOf({ instanceId }: Devnode): string | undefined {
  return /&MI_(\w\w)/i.exec(instanceId)?.[1] ?? FTDI_ID.exec(instanceId)?.[3];
}

/** From `USB\Class_ff&SubClass_00&Prot_00`, as six hex digits. */
export function usbClassCode({ compatibleIds = [] }: Devnode): string | undefined {
  const match = compatibleIds
    .map((id) =>
      /^USB\\(?:COMPAT_VID_\w+&)?Class_(\w\w)(?:&SubClass_(\w\w)(?:&Prot_(\w\w))?)?$/i.exec(id),
    )
    .find(Boolean);
  return match ? `${match[1]}${match[2] ?? '00'}${match[3] ?? '00'}`.toLowerCase() : undefined;
}

export function pciClassCode({
  hardwareIds = [],
  compatibleIds = [],
}: Devnode): string | undefined {
  return /^PCI\\.*CC_(\w{4,6})/im
    .exec([...hardwareIds, ...compatibleIds].join('\n'))?.[1]
    ?.toLowerCase();
}
