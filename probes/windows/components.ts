// Windows shows one piece of hardware as a small tree of devnodes. This groups them again.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { Devnode } from './facts.js';
import { busOf, enumeratorOf, isUsbDevice, modelIds, usbSerial } from './ids.js';

export interface WindowsComponent {
  readonly root: Devnode;
  /** The root first. */
  readonly devnodes: readonly Devnode[];
}

/** Deeper than any real tree; a recording could hold a loop. */
const MAX_DEPTH = 32;

/** For a devnode that names no parent: the only USB device that it can belong to. */
function likelyParent(devnode: Devnode, usbDevices: readonly Devnode[]): Devnode | undefined {
  const { vendorId, productId } = modelIds(devnode);
  const serial = usbSerial(devnode);
  const candidates = usbDevices.filter((device) => {
    const ids = modelIds(device);
    const sameContainer =
      !devnode.containerId || !device.containerId || devnode.containerId === device.containerId;
    return (
      vendorId &&
      ids.vendorId === vendorId &&
      ids.productId === productId &&
      sameContainer &&
      (!serial || serial === usbSerial(device))
    );
  });
  return candidates.length === 1 ? candidates[0] : undefined;
}

export function groupDevnodes(devnodes: readonly Devnode[]): WindowsComponent[] {
  const byId = new Map(devnodes.map((devnode) => [devnode.instanceId.toUpperCase(), devnode]));
  const usbDevices = devnodes.filter(isUsbDevice);

  const rootOf = (devnode: Devnode, depth = 0): Devnode => {
    if (isUsbDevice(devnode) || depth > MAX_DEPTH) return devnode;
    const parent = devnode.parent
      ? byId.get(devnode.parent.toUpperCase())
      : likelyParent(devnode, usbDevices);
    // What hangs on a Bluetooth adapter is another device, at the far end of a link.
    if (!parent || (busOf(devnode) === 'bluetooth' && busOf(parent) !== 'bluetooth'))
      return devnode;
    const above = rootOf(parent, depth + 1);
    const belongsAbove =
      busOf(above) === 'usb' ||
      enumeratorOf(devnode) === 'HID' ||
      parent.classGuid === CLASS_GUIDS.BIOMETRIC;
    return belongsAbove ? above : devnode;
  };

  const components = new Map<Devnode, Devnode[]>();
  for (const devnode of devnodes.toSorted((a, b) => (a.instanceId < b.instanceId ? -1 : 1))) {
    const root = rootOf(devnode);
    if (!components.has(root)) components.set(root, [root]);
    if (devnode !== root) components.get(root)!.push(devnode);
  }
  return [...components].map(([root, members]) => ({ root, devnodes: members }));
}
