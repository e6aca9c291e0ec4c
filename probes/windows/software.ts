// Which devnodes stand for no hardware.
import type { Devnode } from './facts.js';

/** `VHF` is the Virtual HID Framework, and `MsVhdHba` the controller of mounted disk images. */
const SOFTWARE_ID =
  /^(ROOT|SWD?|UMB|STORAGE|VHF|COM0COM|TERMINPUT_BUS|TS_USB\w*|\{[^}]*\}\\MsVhdHba)\\/i;
/** Hardware may hang on the root of the whole tree. */
const TREE_ROOT = /^HTREE\\/i;
/** What the firmware describes is hardware, although it all descends from `ROOT\ACPI_HAL`. */
const FIRMWARE_ID = /^(ACPI|ACPI_HAL|PCI)\\/i;

const MANAGEMENT_PORT_NAME = /\bSOL\b|serial.over.lan|virtual (com|serial)/i;
/** Function 3 of the Management Engine, which has no name until it has a driver. */
const AMT_PORT_PLACE = /^PCIROOT\(0\)#PCI\(1603\)$/;

/** A management controller's port leads to the network, and has no connector. */
function isSerialOverLan({ instanceId, description = '', locationPath = '' }: Devnode): boolean {
  if (/^PCI\\VEN_8086&/i.test(instanceId) && AMT_PORT_PLACE.test(locationPath)) return true;
  return /^PCI\\/i.test(instanceId) && MANAGEMENT_PORT_NAME.test(description);
}

/** What hangs on software is software: a virtual bus's keyboard, or Remote Desktop's screen. */
export function withSoftwareMarked(devnodes: readonly Devnode[]): Devnode[] {
  const parents = new Map(
    devnodes.map(({ instanceId, parent }) => [instanceId.toUpperCase(), parent?.toUpperCase()]),
  );
  const descendsFromSoftware = ({ instanceId }: Devnode): boolean => {
    // A recording could hold a loop.
    const seen = new Set<string>();
    let id: string | undefined = instanceId.toUpperCase();
    while (id && !seen.has(id) && !FIRMWARE_ID.test(id)) {
      if (SOFTWARE_ID.test(id)) return true;
      seen.add(id);
      id = parents.get(id);
    }
    return false;
  };
  return devnodes.map((devnode) => ({
    ...devnode,
    software:
      TREE_ROOT.test(devnode.instanceId) ||
      isSerialOverLan(devnode) ||
      descendsFromSoftware(devnode),
  }));
}
