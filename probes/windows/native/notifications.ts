import koffi from 'koffi';
import type { Hotplug } from '../../probe.js';
import { NOTIFY_CALLBACK, STRUCTS, WIN } from '../abi.js';
import { layoutOf, wideStrings } from '../layout.js';
import { copyFrom, cfgmgr32, failure, type Handle, handleIn, prototypeOf } from './win32.js';

const ERROR_SUCCESS = 0;

/**
 * Instances cover devices without a driver; interfaces cover ports and audio endpoints coming and
 * going.
 */
const FILTERS = [
  [WIN.CM_NOTIFY_FILTER_TYPE_DEVICEINSTANCE, WIN.CM_NOTIFY_FILTER_FLAG_ALL_DEVICE_INSTANCES],
  [WIN.CM_NOTIFY_FILTER_TYPE_DEVICEINTERFACE, WIN.CM_NOTIFY_FILTER_FLAG_ALL_INTERFACE_CLASSES],
] as const;

/**
 * For an instance's event, the union in CM_NOTIFY_EVENT_DATA is the id, which runs past the
 * structure's own size.
 */
function instanceIdIn(data: bigint, bytes: number): string | undefined {
  return wideStrings(copyFrom(data, bytes), layoutOf(STRUCTS.CM_NOTIFY_EVENT_DATA).offsets.u)[0];
}

export const watchDevices: Hotplug = async (onEvent) => {
  const register = cfgmgr32.CM_Register_Notification;
  const { size, offsets } = layoutOf(STRUCTS.CM_NOTIFY_FILTER);
  const onNotification = (
    _handle: unknown,
    _context: unknown,
    action: number,
    data: bigint,
    bytes: number,
  ): number => {
    onEvent(
      action === WIN.CM_NOTIFY_ACTION_DEVICEINSTANCEREMOVED ? instanceIdIn(data, bytes) : undefined,
    );
    return ERROR_SUCCESS;
  };
  const callback = koffi.register(onNotification, koffi.pointer(prototypeOf(NOTIFY_CALLBACK)));
  const handles: Handle[] = [];
  const stop = async (): Promise<void> => {
    // Unregistering waits for callbacks under way, and those wait for this thread, so it has to run
    // on another.
    for (const handle of handles)
      await new Promise((done) => cfgmgr32.CM_Unregister_Notification.async(handle, done));
    koffi.unregister(callback);
  };
  for (const [type, flags] of FILTERS) {
    const filter = Buffer.alloc(size);
    const out = Buffer.alloc(8);
    filter.writeUInt32LE(size, offsets.cbSize);
    filter.writeUInt32LE(flags, offsets.Flags);
    filter.writeUInt32LE(type, offsets.FilterType);
    const result = register(filter, null, callback, out);
    if (result !== WIN.CR_SUCCESS) {
      await stop();
      throw failure('CM_Register_Notification', result);
    }
    handles.push(handleIn(out));
  }
  return stop;
};
