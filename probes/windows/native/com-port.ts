// Opening a COM port, and its settings. Any of these calls may hang in the driver.
import { isCloseEnough } from '../../baud.js';
import { STRUCTS, WIN } from '../abi.js';
import { layoutOf } from '../layout.js';
import { type Handle, isInvalid, kernel32, lastError } from './win32.js';

/** A port is opened by one program at a time, and tells the second that access is denied. */
const BUSY: readonly number[] = [
  WIN.ERROR_ACCESS_DENIED,
  WIN.ERROR_SHARING_VIOLATION,
  WIN.ERROR_BUSY,
];

export const DCB = layoutOf(STRUCTS.DCB);

export function openComPort(
  name: string,
  access: number,
): { port: Handle } | { error: number; isBusy: boolean } {
  // COM10 and above open only under this prefix.
  const port = kernel32.CreateFileW(`\\\\.\\${name}`, access, 0, null, WIN.OPEN_EXISTING, 0, 0);
  if (!isInvalid(port)) return { port };
  const error = lastError();
  return { error, isBusy: BUSY.includes(error) };
}

export function settingsOf(port: Handle): Buffer | undefined {
  const settings = Buffer.alloc(DCB.size);
  settings.writeUInt32LE(DCB.size, DCB.offsets.DCBlength);
  return kernel32.GetCommState(port, settings) ? settings : undefined;
}

/** Undefined if the rate cannot be read back. */
export function takesRate(port: Handle, saved: Buffer, rate: number): boolean | undefined {
  const settings = Buffer.from(saved);
  settings.writeUInt32LE(rate, DCB.offsets.BaudRate);
  if (!kernel32.SetCommState(port, settings)) return false;
  const readBack = settingsOf(port);
  return readBack && isCloseEnough(rate, readBack.readUInt32LE(DCB.offsets.BaudRate));
}
