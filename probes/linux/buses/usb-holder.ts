// Which program has claimed a USB device through usbfs, as brltty does with CH340s. Only root sees
// other users' programs.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { linkTarget, readOptional } from '../sysfs/files.js';
import type { KobjectReader } from '../sysfs/sysfs.js';

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

function hasOpen(processFolder: string, device: string): boolean {
  try {
    return entriesOf(`${processFolder}/fd`).some(
      (fd) => linkTarget(`${processFolder}/fd/${fd}`) === device,
    );
  } catch {
    return false;
  }
}

export function usbHolder(kobject: KobjectReader): string | undefined {
  const { busnum = '', devnum = '' } = kobject.want('busnum', 'devnum');
  const device = `/dev/bus/usb/${busnum.padStart(3, '0')}/${devnum.padStart(3, '0')}`;
  const proc = join(kobject.root, 'proc');
  const pid = entriesOf(proc).find(
    (name) => /^\d+$/.test(name) && hasOpen(`${proc}/${name}`, device),
  );
  return pid && readOptional(`${proc}/${pid}/comm`);
}
