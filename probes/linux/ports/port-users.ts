// Whether a port is in use, found out without opening it: Linux lets a second program open a tty,
// and change its speed.
import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readOptional } from '../sysfs/files.js';

function holdsOpen(pid: string, device: string): boolean {
  try {
    return readdirSync(`/proc/${pid}/fd`).some((fd) => {
      try {
        return readlinkSync(`/proc/${pid}/fd/${fd}`) === device;
      } catch {
        return false;
      }
    });
  } catch {
    // Gone, or another user's, which only root can see.
    return false;
  }
}

/**
 * Asked by a signal, since `ProtectProc` and `hidepid` keep other users' processes out of /proc.
 */
function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** A UUCP lock starts with its holder's process id. One that cannot be read is taken to be held. */
function isLocked(file: string): boolean {
  if (!existsSync(file)) return false;
  const pid = parseInt(readOptional(file) ?? '', 10);
  return pid > 0 ? isRunning(pid) : true;
}

/** `device` has its links resolved. */
export function isPortInUse(root: string, path: string, device: string): boolean {
  const name = basename(path);
  if (readOptional(join(root, 'sys/class/tty/console/active'))?.split(' ').includes(name))
    return true;
  if (['run/lock', 'var/lock'].some((folder) => isLocked(join(root, folder, `LCK..${name}`))))
    return true;
  return readdirSync('/proc').some((pid) => /^\d+$/.test(pid) && holdsOpen(pid, device));
}
