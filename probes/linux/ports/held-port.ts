import { constants } from 'node:fs';
import { open, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { flock, ioctl, lastError } from '../libc.js';
import { isPortInUse } from './port-users.js';

/** termios2, unlike tcgetattr, carries a non-standard speed. */
const TCGETS2 = 0x802c542a;
export const TCSETS2 = 0x402c542b;
const TERMIOS2_SIZE = 44;
const TIOCGEXCL = 0x80045440;
const LOCK_EX_NB = 2 | 4;

/** Off the main thread, since it talks to the device. */
const setTermios = promisify(ioctl.async);

const FAILURES: Record<string, 'busy' | 'denied'> = {
  EBUSY: 'busy',
  EACCES: 'denied',
  EPERM: 'denied',
};

export function failureOf(error: unknown): 'busy' | 'denied' | 'failed' {
  return FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? 'failed';
}

function busy(path: string): Error {
  return Object.assign(new Error(`${path} is in use.`), { code: 'EBUSY' });
}

export function termiosOf(fd: number): Buffer {
  const termios = Buffer.alloc(TERMIOS2_SIZE);
  if (ioctl(fd, TCGETS2, termios) < 0) throw lastError('TCGETS2');
  return termios;
}

/**
 * Opens a port that nobody else is using, without blocking, and puts its settings back after `use`.
 */
export async function holdPort<T>(
  root: string,
  path: string,
  use: (fd: number, device: string) => Promise<T>,
): Promise<T> {
  const device = await realpath(join(root, path));
  if (isPortInUse(root, path, device)) throw busy(path);
  const held = await open(device, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  try {
    const exclusive = Int32Array.of(0);
    ioctl(held.fd, TIOCGEXCL, exclusive);
    if (exclusive[0] || flock(held.fd, LOCK_EX_NB) < 0) throw busy(path);
    const saved = termiosOf(held.fd);
    return await use(held.fd, device).finally(() => setTermios(held.fd, TCSETS2, saved));
  } finally {
    await held.close();
  }
}
