// Writes that happen whole or not at all, so that a full disk leaves each file as it was.
import { randomUUID } from 'node:crypto';
import {
  chmodSync,
  chownSync,
  closeSync,
  constants,
  copyFileSync,
  fstatSync,
  fsyncSync,
  linkSync,
  lstatSync,
  openSync,
  realpathSync,
  type Stats,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { moveFile, removeFile } from './held-file.js';

type Content = string | Uint8Array;

/**
 * The file may be written but not replaced: its folder is closed, it is another user's, or it is a
 * mount.
 */
const NOT_REPLACEABLE = new Set(['EACCES', 'EPERM', 'EROFS', 'EBUSY']);

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

/**
 * The draft's name has another ending than the file's, so a program that collects reports passes it
 * by.
 */
function withDraft(
  path: string,
  content: Content,
  mode: number | undefined,
  use: (draft: string) => void,
): void {
  const draft = join(dirname(path), `.${randomUUID()}.part`);
  try {
    writeFileSync(draft, content, { flag: 'wx', mode, flush: true });
    use(draft);
  } finally {
    removeFile(draft);
  }
}

/** Throws EEXIST if the name is taken. */
export function createWhole(path: string, content: Content, mode?: number): void {
  withDraft(path, content, mode, (draft) => {
    try {
      linkSync(draft, path);
    } catch (error) {
      if (codeOf(error) === 'EEXIST') throw error;
      // FAT and some shares have no links. A copy that fails removes what it wrote.
      copyFileSync(draft, path, constants.COPYFILE_EXCL);
    }
  });
}

function replaceExisting(path: string, content: Content, old: Stats): void {
  // A file that is read-only, or that Excel holds, refuses here.
  closeSync(openSync(path, 'r+'));
  try {
    const target = realpathSync(path);
    withDraft(target, content, 0o600, (draft) => {
      chownSync(draft, old.uid, old.gid);
      chmodSync(draft, old.mode);
      moveFile(draft, target);
    });
  } catch (error) {
    if (!NOT_REPLACEABLE.has(codeOf(error))) throw error;
    // Room is claimed first, so that a full disk shows while the old content is still there.
    appendWhole(path, Buffer.alloc(Math.max(0, Buffer.byteLength(content) - old.size)));
    writeFileSync(path, content, { flag: 'r+' });
    truncateSync(path, Buffer.byteLength(content));
  }
}

/** Makes a file, or replaces one and keeps its owner and permissions. */
export function writeWhole(path: string, content: Content, mode?: number): void {
  const old = statSync(path, { throwIfNoEntry: false });
  const isNameFree = !lstatSync(path, { throwIfNoEntry: false });
  if (isNameFree) withDraft(path, content, mode, (draft) => moveFile(draft, path));
  else if (old?.isFile()) replaceExisting(path, content, old);
  // A pipe, a terminal, or a link to a file that is not there yet.
  else writeFileSync(path, content, { mode });
}

/** Only one program at a time may add to the file. */
export function appendWhole(path: string, content: Content): void {
  const fd = openSync(path, 'a');
  const { size } = fstatSync(fd);
  try {
    writeFileSync(fd, content);
    fsyncSync(fd);
  } catch (error) {
    // By name, since Windows cuts no file through a handle that only appends.
    truncateSync(path, size);
    throw error;
  } finally {
    closeSync(fd);
  }
}
