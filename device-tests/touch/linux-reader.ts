// Relates a device to libfprint's readers, through sysfs.
import {
  accessSync,
  constants,
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import type { TestRequest } from '../device-test.js';
import type { Reader } from './libfprint.js';

type Subject = Pick<TestRequest, 'device' | 'devices' | 'sysroot'>;

function orNothing<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function folderOf({ device, sysroot = '/' }: Subject): string {
  return join(sysroot, 'sys/bus', device.bus, 'devices', device.location ?? '');
}

function usbAddressOf(subject: Subject): Reader['usb'] {
  const read = (name: string): number =>
    Number(readFileSync(join(folderOf(subject), name), 'utf8'));
  return orNothing(() => ({ bus: read('busnum'), address: read('devnum') }));
}

export function isOnlyReader({ devices }: Subject): boolean {
  return devices.filter(({ kind }) => kind === 'fingerprint').length <= 1;
}

/** Whether a program has claimed one of its USB interfaces. */
export function isHeld(subject: Subject): boolean {
  const folder = folderOf(subject);
  const names = orNothing(() => readdirSync(folder)) ?? [];
  return names.some(
    (name) => orNothing(() => basename(readlinkSync(join(folder, name, 'driver')))) === 'usbfs',
  );
}

/** Its USB device file, if this user may not open that. */
export function deniedFile(subject: Subject): string | undefined {
  const usb = usbAddressOf(subject);
  if (!usb) return undefined;
  const numbers = [usb.bus, usb.address].map((number) => String(number).padStart(3, '0'));
  const deviceFile = join(subject.sysroot ?? '/', 'dev/bus/usb', ...numbers);
  try {
    accessSync(deviceFile, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : deviceFile;
  }
}

export function findReader(subject: Subject, readers: readonly Reader[]): Reader | undefined {
  const own = usbAddressOf(subject);
  const placed = readers.find(({ usb, spidev }) => {
    if (usb) return usb.bus === own?.bus && usb.address === own.address;
    return spidev !== undefined && existsSync(join(folderOf(subject), 'spidev', basename(spidev)));
  });
  if (placed) return placed;

  // A virtual reader has no place, and neither has any reader of an older libfprint. A virtual one,
  // which a variable can add, never stands for real hardware.
  const unplaced = readers
    .filter(({ usb, spidev }) => !usb && !spidev)
    .filter(({ driver }) => driver.startsWith('virtual_') === (subject.sysroot !== undefined));
  return unplaced.length === 1 && isOnlyReader(subject) ? unplaced[0] : undefined;
}
