// A zone on disk: a header line, then one JSON line for each change, with records in base64 wire
// form.
import {
  closeSync,
  existsSync,
  fdatasyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { moveFile } from '../../support/files/held-file.js';
import { Name } from '../name.js';
import { decodeRecord, encodeRecord, type ResourceRecord } from '../message/record.js';
import { type Change, Zone } from './zone.js';

const FORMAT = 1;
const MIN_COMPACTION_BYTES = 1 << 20;

function toLine({ remove, add }: Change): string {
  const pack = (record: ResourceRecord): string => encodeRecord(record).toString('base64');
  return `${JSON.stringify({ remove: remove.map(pack), add: add.map(pack) })}\n`;
}

function fromLine(line: string): Change {
  const { remove, add } = JSON.parse(line) as Record<keyof Change, string[]>;
  const unpack = (text: string): ResourceRecord => decodeRecord(Buffer.from(text, 'base64'));
  return { remove: remove.map(unpack), add: add.map(unpack) };
}

function load(file: string, zone: Zone): void {
  // What follows the last newline is a write that was cut short. It was never acknowledged.
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
  const parse = <T>(index: number, read: (line: string) => T): T => {
    try {
      return read(lines[index] ?? '');
    } catch (cause) {
      throw new Error(
        `${file}, line ${index + 1} is damaged. Restore the file, or move it away to start with an empty zone.`,
        { cause },
      );
    }
  };
  const header = parse(
    0,
    (line) => ({ ...JSON.parse(line) }) as { format?: number; zone?: string },
  );
  if (header.format !== FORMAT)
    throw new Error(
      `${file} has format ${header.format}, which this release cannot read. Upgrade Rollcall.`,
    );
  if (!Name.from(header.zone ?? '.').equals(zone.origin))
    throw new Error(`${file} holds the zone ${header.zone}, not ${zone.origin}`);
  for (let index = 1; index < lines.length; index++) zone.apply(parse(index, fromLine));
}

/** Keeps a zone across restarts. A change is on disk before it is visible. */
export class Journal {
  readonly zone: Zone;
  #fd: number | undefined;
  #size = 0;
  #compactAt = 0;

  /** `initial` is the zone's content when the file does not exist yet. */
  constructor(
    private readonly file: string,
    origin: Name,
    initial: readonly ResourceRecord[],
  ) {
    this.zone = new Zone(origin);
    if (existsSync(file)) load(file, this.zone);
    else this.zone.apply({ remove: [], add: initial });
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    this.#compact();
  }

  commit(change: Change): void {
    if (this.#size > this.#compactAt) this.#compact();
    this.#fd ??= openSync(this.file, 'r+');
    const fd = this.#fd;
    const line = Buffer.from(toLine(change));
    try {
      for (let done = 0; done < line.length;)
        done += writeSync(fd, line, done, line.length - done, this.#size + done);
      fdatasyncSync(fd);
    } catch (error) {
      ftruncateSync(fd, this.#size);
      throw error;
    }
    this.#size += line.length;
    this.zone.apply(change);
  }

  #compact(): void {
    const text = `${JSON.stringify({ format: FORMAT, zone: this.zone.origin })}\n${toLine({ remove: [], add: [...this.zone.records()] })}`;
    writeFileSync(`${this.file}.new`, text, { mode: 0o600, flush: true });
    this.close();
    moveFile(`${this.file}.new`, this.file);
    this.#size = Buffer.byteLength(text);
    this.#compactAt = Math.max(MIN_COMPACTION_BYTES, this.#size * 3);
    if (process.platform === 'win32') return;
    // Later changes go to the new file, so its name must be on disk too.
    const folder = openSync(dirname(this.file), 'r');
    try {
      fdatasyncSync(folder);
    } finally {
      closeSync(folder);
    }
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }
}
