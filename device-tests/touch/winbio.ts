// The calls of the Windows Biometric Framework that the test makes. None of them gives a sample or
// an identity.
import { promisify } from 'node:util';
import koffi from 'koffi';
import { functionsOf } from './system-function.js';

const TYPE_FINGERPRINT = 8;
const POOL_SYSTEM = 1;
const FLAG_DEFAULT = 0;

/** WINBIO_UNIT_SCHEMA: five ULONGs, five strings of 256 WCHARs and a version of two ULONGs. */
const SCHEMA = { size: 2588, instanceId: 20, stringSize: 512, firmware: 2580 };

const bind = functionsOf('winbio');
const bindAsync = (
  name: string,
  ...parameters: string[]
): ((...args: unknown[]) => Promise<number>) =>
  promisify(bind(name, 'uint32_t', ...parameters).async) as (...args: unknown[]) => Promise<number>;

const enumerate = bind('WinBioEnumBiometricUnits', 'uint32_t', 'uint32_t', 'void *', 'void *');
const free = bind('WinBioFree', 'uint32_t', 'void *');
const open = bind(
  'WinBioOpenSession',
  'uint32_t',
  ...['uint32_t', 'uint32_t', 'uint32_t', 'void *', 'size_t', 'void *', 'void *'],
);
const locate = bindAsync('WinBioLocateSensor', 'uint32_t', 'void *');
const cancel = bindAsync('WinBioCancel', 'uint32_t');
const close = bindAsync('WinBioCloseSession', 'uint32_t');

export interface Sensor {
  readonly id: number;
  readonly instanceId: string;
  readonly firmware: string;
}

function readSensor(schema: Buffer): Sensor {
  const text = schema.toString('utf16le', SCHEMA.instanceId, SCHEMA.instanceId + SCHEMA.stringSize);
  return {
    id: schema.readUInt32LE(0),
    instanceId: text.split('\0')[0]!,
    firmware: `${schema.readUInt32LE(SCHEMA.firmware)}.${schema.readUInt32LE(SCHEMA.firmware + 4)}`,
  };
}

/** Each `status` is an HRESULT, unsigned. */
export function listSensors(): { status: number; sensors: Sensor[] } {
  const array = new BigUint64Array(1);
  const count = new BigUint64Array(1);
  const status: number = enumerate(TYPE_FINGERPRINT, array, count);
  const length = Number(count[0]);
  if (status !== 0 || length === 0) return { status, sensors: [] };
  const bytes = Buffer.from(koffi.decode(array[0], 'uint8_t', length * SCHEMA.size) as Uint8Array);
  free(array[0]);
  return {
    status,
    sensors: Array.from({ length }, (_, index) => readSensor(bytes.subarray(index * SCHEMA.size))),
  };
}

export function openSession(): { status: number; session: number } {
  const session = new Uint32Array(1);
  const status: number = open(TYPE_FINGERPRINT, POOL_SYSTEM, FLAG_DEFAULT, null, 0, null, session);
  return { status, session: session[0]! };
}

/** Waits until this process has the window focus and any sensor is touched. */
export async function locateSensor(session: number): Promise<{ status: number; id: number }> {
  const id = new Uint32Array(1);
  const status = await locate(session, id);
  return { status, id: id[0]! };
}

export async function closeSession(session: number): Promise<void> {
  await cancel(session);
  await close(session);
}
