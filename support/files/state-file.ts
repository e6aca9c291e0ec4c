import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../input-error.js';
import { moveFile, removeFile } from './held-file.js';

export const FORMAT = 1;

/**
 * Replaces a file all at once, so that a crash leaves the old content or the new. Only its owner
 * can read it.
 */
export function writePrivate(path: string, content: string): void {
  const temporary = `${path}.${process.pid}.new`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(temporary, content, { mode: 0o600, flush: true });
    moveFile(temporary, path);
  } finally {
    removeFile(temporary);
  }
}

export function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

class DamagedFile extends InputError {}

export function refuseLaterFormat(path: string, format: unknown): void {
  if (typeof format === 'number' && format > FORMAT)
    throw new InputError(
      `${path} was written by a later release (format ${format}). Upgrade Rollcall.`,
    );
}

/** A small JSON file in the data folder, with a format version. */
export class StateFile<T extends object> {
  #written: string | undefined;

  constructor(readonly path: string) {}

  read(): T | undefined {
    const text = readIfThere(this.path);
    this.#written = text;
    if (text === undefined) return undefined;
    let content: { format?: unknown } = {};
    try {
      content = { ...JSON.parse(text) };
    } catch {
      // Reported below, without the parser's message, which would quote a secret.
    }
    const { format, ...value } = content;
    refuseLaterFormat(this.path, format);
    if (format !== FORMAT)
      throw new DamagedFile(
        `${this.path} is damaged. Restore it, or move it away to start afresh.`,
      );
    return value as T;
  }

  /**
   * For a file whose content can be fetched again. One that is damaged is set aside, and reads as
   * not there.
   */
  readCache(
    isSound: (value: Partial<T>) => boolean,
    onNotice: (notice: string) => void,
  ): T | undefined {
    try {
      const value = this.read();
      if (value === undefined || isSound(value)) return value;
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
    }
    this.#written = undefined;
    try {
      moveFile(this.path, `${this.path}.damaged`);
      onNotice(
        `${this.path} is damaged. It is set aside as ${this.path}.damaged, and fetched again.`,
      );
    } catch {
      onNotice(`${this.path} is damaged, and is not used.`);
    }
    return undefined;
  }

  write(value: T): void {
    const text = `${JSON.stringify({ format: FORMAT, ...value }, null, 2)}\n`;
    if (text !== this.#written) writePrivate(this.path, text);
    this.#written = text;
  }

  remove(): void {
    removeFile(this.path);
    this.#written = undefined;
  }
}
