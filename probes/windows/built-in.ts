// Whether a devnode is fixed inside the machine. Undefined where Windows does not say.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import { WIN } from './abi.js';
import type { Devnode } from './facts.js';

/** Windows puts a devnode here unless it, or one above it, can be removed. */
const LOCAL_MACHINE_CONTAINER = '00000000-0000-0000-ffff-ffffffffffff';
const NO_CONTAINER = '00000000-0000-0000-0000-000000000000';

const PANEL_TECHNOLOGIES: readonly number[] = [
  WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_LVDS,
  WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_DISPLAYPORT_EMBEDDED,
  WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_UDI_EMBEDDED,
  WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_INTERNAL,
];
/** Windows 11's name for a panel, in English. */
const PANEL_NAME = /^Integrated Monitor\b/;
/** A screen that gave no EDID, from which its container would be made. */
const UNIDENTIFIED_MONITOR = /^DISPLAY\\Default_Monitor\\/i;

function isInLocalMachine({ containerId = NO_CONTAINER }: Devnode): boolean | undefined {
  return containerId === NO_CONTAINER ? undefined : containerId === LOCAL_MACHINE_CONTAINER;
}

/** A service is told no output technology, and a screen that is switched off has none. */
function isPanel(monitor: Devnode): boolean | undefined {
  const { outputTechnology = WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_OTHER } = monitor;
  if (outputTechnology !== WIN.DISPLAYCONFIG_OUTPUT_TECHNOLOGY_OTHER)
    return PANEL_TECHNOLOGIES.includes(outputTechnology);
  if (UNIDENTIFIED_MONITOR.test(monitor.instanceId)) return undefined;
  if (PANEL_NAME.test(monitor.friendlyName ?? monitor.description ?? '')) return true;
  return isInLocalMachine(monitor);
}

/** A card can be in its reader's container, so that alone does not make a disk built in. */
function isFixedDisk(disk: Devnode): boolean | undefined {
  if (disk.removableMedia || isInLocalMachine(disk) === false) return false;
  if (disk.removalPolicy === undefined) return undefined;
  return disk.removalPolicy === WIN.CM_REMOVAL_POLICY_EXPECT_NO_REMOVAL;
}

export function isBuiltIn(devnode: Devnode): boolean | undefined {
  if (devnode.software) return undefined;
  if (devnode.classGuid === CLASS_GUIDS.MONITOR) return isPanel(devnode);
  if (devnode.classGuid === CLASS_GUIDS.DISKDRIVE) return isFixedDisk(devnode);
  return isInLocalMachine(devnode);
}
