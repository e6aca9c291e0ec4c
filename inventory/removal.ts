import type { Device } from './device.js';

/**
 * The end of a class device's sysfs path. An NVMe disk lies under its controller, and a connector
 * under its card.
 */
const CLASS_DEVICE =
  /\/(?:tty|block|nvme\d+|power_supply|net|video4linux|bluetooth|tpm|sound|drm\/card\d+)\/([^/]+)$/;

/** The name in the form that `node` and `port.path` have, without `/dev/`. */
function classDeviceName(path: string): string | undefined {
  return CLASS_DEVICE.exec(path)?.[1]
    ?.replace(/^card(\d+)$/, 'hw:$1')
    .replace(/^card\d+-/, '')
    .replace(/^(nvme\d+)c\d+/, '$1')
    .replaceAll('!', '/');
}

function isKobjectOf({ bus, location, node, port }: Device, path: string): boolean {
  if (path.slice(path.lastIndexOf('/') + 1) === location) return true;
  // A USB device's class devices also go when a program claims it through libusb, with the cable
  // still in.
  if (bus === 'usb') return false;
  const ownName = (port?.path ?? node)?.replace(/^\/dev\//, '');
  return ownName !== undefined && ownName === classDeviceName(path);
}

/**
 * Whether an event's name for what has gone, a sysfs path or a Windows instance id, means that this
 * device has gone. One drop-out can raise several such events: for a disk, say, and then for its
 * controller.
 */
export function isRemovalOf(device: Device, removed: string): boolean {
  const { instanceId, parent } = device;
  if (instanceId === undefined) return isKobjectOf(device, removed);
  return [instanceId, parent].some((id) => id?.toUpperCase() === removed.toUpperCase());
}
