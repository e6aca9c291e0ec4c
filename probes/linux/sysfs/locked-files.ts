// Reading attributes that wait for a USB device's lock, which the kernel holds for as long as it
// talks to a device that does not answer. O_NONBLOCK has no effect on them, so the read runs on a
// pool thread and has a deadline.
import {
  closeSync,
  constants,
  existsSync,
  openSync,
  read,
  readdirSync,
  realpathSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { Timeout, withDeadline } from '../../../support/deadline.js';
import { cannotRead, isGone, MAX_FILE_BYTES, readOptional } from './files.js';

const DEADLINE_MS = 3000;
/** Node's pool has four threads, and the rest of the program needs some. */
const MAX_OVERDUE = 2;
/** Ignored by default, so it harms no thread. */
const WAKE_SIGNAL = 'SIGURG';

/** The folders of the reads that missed their deadline and have not returned. */
const overdue = new Set<string>();

function readAndClose(fd: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    read(
      fd,
      Buffer.allocUnsafe(MAX_FILE_BYTES),
      0,
      MAX_FILE_BYTES,
      null,
      (error, length, buffer) => {
        closeSync(fd);
        if (error) reject(error);
        else resolve(buffer.subarray(0, length));
      },
    );
  });
}

/**
 * Node cannot exit while a pool thread waits. A handled signal to that thread ends the wait with
 * EINTR.
 */
function interruptReadOf(fd: number): void {
  try {
    for (const thread of readdirSync('/proc/self/task')) {
      const firstArgument = readOptional(`/proc/self/task/${thread}/syscall`)?.split(' ')[1];
      if (Number(firstArgument) === fd) process.kill(Number(thread), WAKE_SIGNAL);
    }
  } catch {
    // The read then ends when the kernel lets go of the lock.
  }
}

function abandon(fd: number, folder: string, reading: Promise<Buffer>): void {
  const onSignal = (): void => {};
  const release = (): void => {
    overdue.delete(folder);
    process.off(WAKE_SIGNAL, onSignal);
  };
  overdue.add(folder);
  process.on(WAKE_SIGNAL, onSignal);
  reading.then(release, release);
  interruptReadOf(fd);
}

/** Undefined if the file does not exist. Rejects with a `Timeout` if the lock stays taken. */
export async function readLockedFile(
  path: string,
  encoding: 'utf8' | 'hex',
): Promise<string | undefined> {
  if (!existsSync(path)) return undefined;
  try {
    const folder = realpathSync.native(dirname(path));
    if (overdue.has(folder) || overdue.size >= MAX_OVERDUE) throw new Timeout();
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const reading = readAndClose(fd);
    const content = await withDeadline(reading, DEADLINE_MS).catch((error: unknown) => {
      if (error instanceof Timeout) abandon(fd, folder, reading);
      throw error;
    });
    return content.toString(encoding).trim();
  } catch (error) {
    if (isGone(error)) return undefined;
    if (!(error instanceof Timeout)) throw cannotRead(path, error);
    throw new Timeout(`Cannot read ${path}: a USB device does not answer. Unplug it.`);
  }
}
