import { closeSync, openSync, readSync } from 'node:fs';
import { InputError } from '../input-error.js';
import { createWhole, writeWhole } from './whole-file.js';

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EEXIST: 'a file is in the way',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the disk is read-only',
};

export function fileProblem(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return REASONS[code] ?? message;
}

/** Reads a file that the user named, and stops as soon as it passes `maxBytes`. */
export function readUserFile(path: string, maxBytes: number): Buffer {
  const chunks: Buffer[] = [];
  let size = 0;
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    for (let length = 1; length > 0 && size <= maxBytes; size += length) {
      const chunk = Buffer.allocUnsafe(65_536);
      length = readSync(fd, chunk);
      chunks.push(chunk.subarray(0, length));
    }
  } catch (error) {
    throw new InputError(`Cannot read ${path}: ${fileProblem(error)}.`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  const limit = maxBytes >= 2 ** 20 ? `${maxBytes / 2 ** 20} MiB` : `${maxBytes / 1024} KiB`;
  if (size > maxBytes) throw new InputError(`${path} is larger than the limit of ${limit}.`);
  return Buffer.concat(chunks);
}

/** Writes a file that the user named, whole or not at all. */
export function writeUserFile(
  path: string,
  content: string,
  options: { flag?: 'w' | 'wx'; mode?: number } = {},
): void {
  try {
    if (options.flag === 'wx') createWhole(path, content, options.mode);
    else writeWhole(path, content, options.mode);
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EEXIST';
    const problem = isTaken ? 'it exists already; --force overwrites it' : fileProblem(error);
    throw new InputError(`Cannot write ${path}: ${problem}.`);
  }
}

export async function readStandardInput(maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes)
      throw new InputError(`Standard input is larger than the limit of ${maxBytes / 2 ** 20} MiB.`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
