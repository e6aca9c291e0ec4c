// Windows' device setup classes (devguid.h), and the kind that each stands for on any system.
import type { Device } from './device.js';
import type { Kind } from './kinds.js';

export const CLASS_GUIDS = {
  BATTERY: '72631e54-78a4-11d0-bcf7-00aa00b7b32a',
  BIOMETRIC: '53d29ef7-377c-4d14-864b-eb3a85769359',
  BLUETOOTH: 'e0cbf06c-cd8b-4647-bb8a-263b43f0f974',
  CAMERA: 'ca3e7ab9-b4c3-4ae6-8251-579ef933890f',
  CDROM: '4d36e965-e325-11ce-bfc1-08002be10318',
  DISKDRIVE: '4d36e967-e325-11ce-bfc1-08002be10318',
  DISPLAY: '4d36e968-e325-11ce-bfc1-08002be10318',
  HIDCLASS: '745a17a0-74d3-11d0-b6fe-00a0c90f57da',
  IMAGE: '6bdd1fc6-810f-11d0-bec7-08002be2092f',
  KEYBOARD: '4d36e96b-e325-11ce-bfc1-08002be10318',
  MEDIA: '4d36e96c-e325-11ce-bfc1-08002be10318',
  MODEM: '4d36e96d-e325-11ce-bfc1-08002be10318',
  MONITOR: '4d36e96e-e325-11ce-bfc1-08002be10318',
  MOUSE: '4d36e96f-e325-11ce-bfc1-08002be10318',
  MTD: '4d36e970-e325-11ce-bfc1-08002be10318',
  NET: '4d36e972-e325-11ce-bfc1-08002be10318',
  PORTS: '4d36e978-e325-11ce-bfc1-08002be10318',
  PRINTER: '4d36e979-e325-11ce-bfc1-08002be10318',
  SENSOR: '5175d334-c371-4806-b3ba-71fd53c9258d',
  SMARTCARDREADER: '50dd5230-ba8a-11d1-bf5d-0000f805f530',
  SYSTEM: '4d36e97d-e325-11ce-bfc1-08002be10318',
  UNKNOWN: '4d36e97e-e325-11ce-bfc1-08002be10318',
} as const;

export const CLASS_KINDS: Readonly<Record<string, Kind | undefined>> = {
  [CLASS_GUIDS.BATTERY]: 'battery',
  [CLASS_GUIDS.BIOMETRIC]: 'fingerprint',
  [CLASS_GUIDS.BLUETOOTH]: 'bluetooth',
  [CLASS_GUIDS.CAMERA]: 'camera',
  [CLASS_GUIDS.CDROM]: 'optical',
  [CLASS_GUIDS.DISKDRIVE]: 'storage',
  [CLASS_GUIDS.IMAGE]: 'camera',
  [CLASS_GUIDS.MEDIA]: 'audio',
  [CLASS_GUIDS.MONITOR]: 'display',
  [CLASS_GUIDS.NET]: 'network',
  [CLASS_GUIDS.PORTS]: 'serial',
  [CLASS_GUIDS.PRINTER]: 'printer',
  [CLASS_GUIDS.SENSOR]: 'sensor',
  [CLASS_GUIDS.SMARTCARDREADER]: 'smartcard',
};

/**
 * A device without a class of its own, as on Linux or without a driver, is in the class of its
 * kind. Windows Hello's software devnodes are in the Biometric class on machines that have no
 * sensor at all, so they never count for it.
 */
export function inClass(device: Device, guid: string): boolean {
  if (guid === CLASS_GUIDS.BIOMETRIC)
    return device.kind === 'fingerprint' || device.kind === 'biometric';
  if (device.classGuid === guid || device.otherClassGuids?.includes(guid)) return true;
  return (
    (device.classGuid ?? CLASS_GUIDS.UNKNOWN) === CLASS_GUIDS.UNKNOWN &&
    CLASS_KINDS[guid] === device.kind
  );
}

/**
 * Whether a snapshot's devices can be sorted by this class: only Windows knows those that stand for
 * no kind.
 */
export function knowsClass(devices: readonly Device[], guid: string): boolean {
  return (
    CLASS_KINDS[guid] !== undefined || devices.some(({ instanceId }) => instanceId !== undefined)
  );
}
