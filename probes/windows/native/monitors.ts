// How each monitor that is in use is connected.
import { CLASS_GUIDS } from '../../../inventory/classes.js';
import { STRUCTS, WIN } from '../abi.js';
import type { Devnode } from '../facts.js';
import { layoutOf, wideStrings } from '../layout.js';
import { user32 } from './win32.js';

const PATH = layoutOf(STRUCTS.DISPLAYCONFIG_PATH_INFO);
const TARGET = layoutOf(STRUCTS.DISPLAYCONFIG_PATH_TARGET_INFO).offsets;
const MODE = layoutOf(STRUCTS.DISPLAYCONFIG_MODE_INFO);
const HEADER = layoutOf(STRUCTS.DISPLAYCONFIG_DEVICE_INFO_HEADER).offsets;
const NAME = layoutOf(STRUCTS.DISPLAYCONFIG_TARGET_DEVICE_NAME);

/** None for a process that has no access to the console's desktop, such as a service. */
function activeTargets(): Buffer[] {
  const flags = WIN.QDC_ONLY_ACTIVE_PATHS;
  const pathCount = new Uint32Array(1);
  const modeCount = new Uint32Array(1);
  if (user32.GetDisplayConfigBufferSizes(flags, pathCount, modeCount) !== 0) return [];
  const paths = Buffer.alloc(pathCount[0]! * PATH.size);
  const modes = Buffer.alloc(modeCount[0]! * MODE.size);
  if (user32.QueryDisplayConfig(flags, pathCount, paths, modeCount, modes, null) !== 0) return [];
  return Array.from({ length: pathCount[0]! }, (_, index) =>
    paths.subarray(index * PATH.size + PATH.offsets.targetInfo),
  );
}

/** By each monitor's instance id, in upper case. */
function outputTechnologies(): Map<string, number> {
  const technologies = new Map<string, number>();
  for (const target of activeTargets()) {
    const name = Buffer.alloc(NAME.size);
    name.writeUInt32LE(WIN.DISPLAYCONFIG_DEVICE_INFO_GET_TARGET_NAME, HEADER.type);
    name.writeUInt32LE(NAME.size, HEADER.size);
    target.copy(name, HEADER.adapterId, TARGET.adapterId, TARGET.id);
    name.writeUInt32LE(target.readUInt32LE(TARGET.id), HEADER.id);
    if (user32.DisplayConfigGetDeviceInfo(name) !== 0) continue;
    // `\\?\DISPLAY#AUO472D#4&1A2B&0&UID0#{interface class}`
    const [path = ''] = wideStrings(name, NAME.offsets.monitorDevicePath);
    const instanceId = path.slice('\\\\?\\'.length, path.lastIndexOf('#')).replaceAll('#', '\\');
    technologies.set(instanceId.toUpperCase(), name.readUInt32LE(NAME.offsets.outputTechnology));
  }
  return technologies;
}

export function withOutputTechnologies(devnodes: readonly Devnode[]): readonly Devnode[] {
  if (!devnodes.some(({ classGuid }) => classGuid === CLASS_GUIDS.MONITOR)) return devnodes;
  const technologies = outputTechnologies();
  return devnodes.map((devnode) => {
    const outputTechnology = technologies.get(devnode.instanceId.toUpperCase());
    return outputTechnology === undefined ? devnode : { ...devnode, outputTechnology };
  });
}
