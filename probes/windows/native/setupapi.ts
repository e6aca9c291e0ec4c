import { CLASS_GUIDS } from '../../../inventory/classes.js';
import { STRUCTS, WIN } from '../abi.js';
import type { Devnode } from '../facts.js';
import { guidBytes, guidText, layoutOf, wideStrings } from '../layout.js';
import { readMedium } from './medium.js';
import { stringValue, withKey } from './registry.js';
import {
  cfgmgr32,
  failure,
  type Handle,
  isInvalid,
  lastError,
  propertyKey,
  setupapi,
} from './win32.js';

const DEVINFO = layoutOf(STRUCTS.SP_DEVINFO_DATA);
const NULL_GUID = '00000000-0000-0000-0000-000000000000';
const PARENT = propertyKey('DEVPKEY_Device_Parent');
const CONTAINER = propertyKey('DEVPKEY_Device_ContainerId');
const BUS_NAME = propertyKey('DEVPKEY_Device_BusReportedDeviceDesc');
const DRIVER_VERSION = propertyKey('DEVPKEY_Device_DriverVersion');

let scratch = Buffer.alloc(2048);
const size = new Uint32Array(1);
const type = new Uint32Array(1);

/**
 * Calls a function that fills `scratch`, and again with more room if it asks. A missing property
 * gives no strings.
 */
function strings(fill: () => number): string[] {
  while (!fill()) {
    if (lastError() !== WIN.ERROR_INSUFFICIENT_BUFFER || size[0]! <= scratch.length) return [];
    scratch = Buffer.alloc(size[0]!);
  }
  return wideStrings(scratch, 0, size[0]);
}

function eachDevice(
  classGuid: string | undefined,
  flags: number,
  visit: (set: Handle, info: Buffer) => void,
): void {
  const set = setupapi.SetupDiGetClassDevsW(
    classGuid ? guidBytes(classGuid) : null,
    null,
    0,
    flags,
  );
  if (isInvalid(set)) throw failure('SetupDiGetClassDevsW');
  try {
    const info = Buffer.alloc(DEVINFO.size);
    info.writeUInt32LE(DEVINFO.size, DEVINFO.offsets.cbSize);
    for (let index = 0; setupapi.SetupDiEnumDeviceInfo(set, index, info); index++) visit(set, info);
    const code = lastError();
    if (code !== WIN.ERROR_NO_MORE_ITEMS) throw failure('SetupDiEnumDeviceInfo', code);
  } finally {
    setupapi.SetupDiDestroyDeviceInfoList(set);
  }
}

function keyValue(set: Handle, info: Buffer, which: number, name: string): string | undefined {
  const key = setupapi.SetupDiOpenDevRegKey(
    set,
    info,
    WIN.DICS_FLAG_GLOBAL,
    0,
    which,
    WIN.KEY_QUERY_VALUE,
  );
  return isInvalid(key) ? undefined : withKey(key, () => stringValue(key, name));
}

/** Any class may have a port, so every devnode is asked. */
function portNameOf(set: Handle, info: Buffer): string | undefined {
  const isModem = guidText(info, DEVINFO.offsets.ClassGuid) === CLASS_GUIDS.MODEM;
  return (
    keyValue(set, info, WIN.DIREG_DEV, 'PortName') ??
    (isModem ? keyValue(set, info, WIN.DIREG_DRV, 'AttachedTo') : undefined)
  );
}

function numberOf(set: Handle, info: Buffer, code: number): number | undefined {
  const value = new Uint32Array(1);
  const found = setupapi.SetupDiGetDeviceRegistryPropertyW(set, info, code, null, value, 4, size);
  return found ? value[0] : undefined;
}

function isRaw(set: Handle, info: Buffer): boolean {
  const capabilities = numberOf(set, info, WIN.SPDRP_CAPABILITIES) ?? 0;
  return (capabilities & WIN.CM_DEVCAP_RAWDEVICEOK) !== 0;
}

/** Undefined for a devnode that has gone since the list was made. */
function readDevnode(set: Handle, info: Buffer): Devnode | undefined {
  const property = (code: number): string[] =>
    strings(() =>
      setupapi.SetupDiGetDeviceRegistryPropertyW(
        set,
        info,
        code,
        null,
        scratch,
        scratch.length,
        size,
      ),
    );
  const fill = (key: Buffer): number =>
    setupapi.SetupDiGetDevicePropertyW(set, info, key, type, scratch, scratch.length, size, 0);
  const keyed = (key: Buffer): string | undefined => strings(() => fill(key))[0];
  if (!setupapi.SetupDiGetDeviceInstanceIdW(set, info, scratch, WIN.MAX_DEVICE_ID_LEN + 1, size)) {
    const code = lastError();
    if (code === WIN.ERROR_NO_SUCH_DEVINST) return undefined;
    throw failure('SetupDiGetDeviceInstanceIdW', code);
  }
  const instanceId = wideStrings(scratch, 0, size[0]! * 2)[0] ?? '';
  const classGuid = guidText(info, DEVINFO.offsets.ClassGuid);
  const devnode = {
    instanceId,
    classGuid: classGuid === NULL_GUID ? undefined : classGuid,
    class: property(WIN.SPDRP_CLASS)[0],
    description: property(WIN.SPDRP_DEVICEDESC)[0],
    friendlyName: property(WIN.SPDRP_FRIENDLYNAME)[0],
    busName: keyed(BUS_NAME),
    manufacturer: property(WIN.SPDRP_MFG)[0],
    service: property(WIN.SPDRP_SERVICE)[0],
    driverVersion: keyed(DRIVER_VERSION),
    hardwareIds: property(WIN.SPDRP_HARDWAREID),
    compatibleIds: property(WIN.SPDRP_COMPATIBLEIDS),
    locationInfo: property(WIN.SPDRP_LOCATION_INFORMATION)[0],
    locationPath: property(WIN.SPDRP_LOCATION_PATHS)[0],
    parent: keyed(PARENT),
    containerId: fill(CONTAINER) ? guidText(scratch) : undefined,
    portName: portNameOf(set, info),
    raw: isRaw(set, info) || undefined,
    ...(classGuid === CLASS_GUIDS.DISKDRIVE && {
      ...readMedium(instanceId),
      removalPolicy: numberOf(set, info, WIN.SPDRP_REMOVAL_POLICY_HW_DEFAULT),
    }),
  };
  // Asked last, so that a devnode that left while it was being read is dropped, and not reported
  // with half its facts. Wine reports success and leaves the status as it finds it.
  const status = Uint32Array.of(WIN.DN_STARTED);
  const problem = new Uint32Array(1);
  const result = cfgmgr32.CM_Get_DevNode_Status(
    status,
    problem,
    info.readUInt32LE(DEVINFO.offsets.DevInst),
    0,
  );
  if (result === WIN.CR_NO_SUCH_DEVINST || result === WIN.CR_NO_SUCH_VALUE) return undefined;
  if (result !== WIN.CR_SUCCESS) throw failure('CM_Get_DevNode_Status', result);
  const has = (flag: number): boolean => (status[0]! & flag) !== 0;
  const code = has(WIN.DN_HAS_PROBLEM) ? problem[0] : undefined;
  if (code === WIN.CM_PROB_PHANTOM) return undefined;
  return {
    ...devnode,
    problem: code,
    privateProblem: has(WIN.DN_PRIVATE_PROBLEM) || undefined,
    stopped: !has(WIN.DN_STARTED) || undefined,
  };
}

/** The devices that are present. The registry keeps those that have been unplugged, too. */
export function readDevnodes(fail: (error: unknown) => void): Devnode[] {
  const devnodes: Devnode[] = [];
  eachDevice(undefined, WIN.DIGCF_ALLCLASSES | WIN.DIGCF_PRESENT, (set, info) => {
    try {
      const devnode = readDevnode(set, info);
      if (devnode) devnodes.push(devnode);
    } catch (error) {
      fail(error);
    }
  });
  return devnodes;
}

/** The names of all ports that have a devnode, present or not. */
export function assignedPortNames(): Set<string | undefined> {
  const names = new Set<string | undefined>();
  for (const guid of [CLASS_GUIDS.PORTS, CLASS_GUIDS.MODEM])
    eachDevice(guid, 0, (set, info) => names.add(portNameOf(set, info)));
  return names;
}
