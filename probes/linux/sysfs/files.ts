// Reading small files and links that may vanish at any moment.
import {
  closeSync,
  constants,
  existsSync,
  openSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { basename, dirname, resolve } from 'node:path';

/** A kobject that is being removed answers ENODEV. */
const GONE = new Set(['ENOENT', 'ENODEV']);
export const MAX_FILE_BYTES = 64 * 1024;
const scratch = Buffer.allocUnsafeSlow(MAX_FILE_BYTES);

export function isGone(error: unknown): boolean {
  return GONE.has((error as NodeJS.ErrnoException).code ?? '');
}

export function cannotRead(path: string, cause: unknown): Error {
  return new Error(`Cannot read ${path}: ${(cause as NodeJS.ErrnoException).code}.`, { cause });
}

/**
 * At most 64 KiB of a file, and without blocking on one that is not a plain file. Undefined if it
 * does not exist.
 */
export function readFile(path: string, encoding: 'utf8' | 'hex'): string | undefined {
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    return scratch.toString(encoding, 0, readSync(fd, scratch)).trim();
  } catch (error) {
    if (isGone(error)) return undefined;
    throw cannotRead(path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Asking first is cheaper than an exception, unless the file is `likely` to be there. */
export function readOptional(
  path: string,
  encoding: 'utf8' | 'hex' = 'utf8',
  likely = false,
): string | undefined {
  try {
    return likely || existsSync(path) ? readFile(path, encoding) : undefined;
  } catch {
    return undefined;
  }
}

export const DENIED = Symbol('denied');

/** For a file that often does not exist, and that only root may be allowed to read. */
export function readRestricted(path: string): string | typeof DENIED | undefined {
  try {
    return existsSync(path) ? readFile(path, 'utf8') : undefined;
  } catch (error) {
    if (((error as Error).cause as NodeJS.ErrnoException).code === 'EACCES') return DENIED;
    throw error;
  }
}

function linkText(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch (error) {
    if (isGone(error) || (error as NodeJS.ErrnoException).code === 'EINVAL') return undefined;
    throw error;
  }
}

export function linkTarget(path: string): string | undefined {
  const text = linkText(path);
  return text && resolve(dirname(path), text);
}

export function linkName(path: string): string | undefined {
  const text = linkText(path);
  return text && basename(text);
}

/**
 * sysfs never gives an inode's number out again; a copy on another file system may, but with
 * another time.
 */
export function identityOf(path: string): string | undefined {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats && `${stats.ino} ${stats.ctimeMs}`;
  } catch {
    return undefined;
  }
}
