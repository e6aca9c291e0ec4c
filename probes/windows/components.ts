// Windows shows one piece of hardware as a small tree of nodes. This groups them again.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { WindowsNode } from './facts.js';
import { busOf, enumeratorOf, isUsbDevice, modelIds, usbSerial } from './ids.js';

export interface WindowsComponent {
  readonly root: WindowsNode;
  /** The root first. */
  readonly nodes: readonly WindowsNode[];
}

/** Deeper than any real tree; a recording could hold a loop. */
const MAX_DEPTH = 32;

/** For a node that names no parent: the only USB device that it can belong to. */
function likelyParent(
  node: WindowsNode,
  usbDevices: readonly WindowsNode[],
): WindowsNode | undefined {
  const { vendorId, productId } = modelIds(node);
  const serial = usbSerial(node);
  const candidates = usbDevices.filter((device) => {
    const ids = modelIds(device);
    const sameContainer =
      !node.containerId || !device.containerId || node.containerId === device.containerId;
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

export function groupNodes(nodes: readonly WindowsNode[]): WindowsComponent[] {
  const byId = new Map(nodes.map((node) => [node.instanceId.toUpperCase(), node]));
  const usbDevices = nodes.filter(isUsbDevice);

  const rootOf = (node: WindowsNode, depth = 0): WindowsNode => {
    if (isUsbDevice(node) || depth > MAX_DEPTH) return node;
    const parent = node.parent
      ? byId.get(node.parent.toUpperCase())
      : likelyParent(node, usbDevices);
    // What hangs on a Bluetooth adapter is another device, at the far end of a link.
    if (!parent || (busOf(node) === 'bluetooth' && busOf(parent) !== 'bluetooth')) return node;
    const above = rootOf(parent, depth + 1);
    const belongsAbove =
      busOf(above) === 'usb' ||
      enumeratorOf(node) === 'HID' ||
      parent.classGuid === CLASS_GUIDS.BIOMETRIC;
    return belongsAbove ? above : node;
  };

  const components = new Map<WindowsNode, WindowsNode[]>();
  for (const node of nodes.toSorted((a, b) => (a.instanceId < b.instanceId ? -1 : 1))) {
    const root = rootOf(node);
    if (!components.has(root)) components.set(root, [root]);
    if (node !== root) components.get(root)!.push(node);
  }
  return [...components].map(([root, members]) => ({ root, nodes: members }));
}
