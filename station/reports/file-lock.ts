// A lock between stations that share a folder. Creating a file exclusively is atomic on SMB and
// NFS; appending is not.
import { randomUUID } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { removeFile } from '../../support/files/held-file.js';

/**
 * A lock that stays the same for this long was left by a station that died. Stations' clocks are
 * never compared.
 */
const ABANDONED_MS = 10_000;
const STEP_MS = 50;
/** Windows answers EPERM for a file that is being deleted. */
const TAKEN = new Set(['EEXIST', 'EPERM', 'EBUSY']);

function create(path: string): boolean {
  try {
    writeFileSync(path, randomUUID(), { flag: 'wx' });
    return true;
  } catch (error) {
    if (TAKEN.has((error as NodeJS.ErrnoException).code ?? '')) return false;
    // A full disk makes the file and refuses its token, which would hold up the other stations.
    if ((error as NodeJS.ErrnoException).syscall === 'write') removeFile(path);
    throw error;
  }
}

/** Differs from one holder to the next, even for one that died before it wrote its token. */
function holderOf(path: string): string | undefined {
  try {
    return `${readFileSync(path, 'latin1').replace(/\W/g, '').slice(0, 32)}${Math.round(statSync(path).mtimeMs)}`;
  } catch {
    return undefined;
  }
}

/** One waiter at a time, or the second would remove the lock that the first has just taken. */
function breakLock(path: string, holder: string): void {
  const turn = `${path}.${holder}`;
  if (!create(turn)) return;
  if (holderOf(path) === holder) removeFile(path);
  removeFile(turn);
}

/** Does the work while it holds the lock file at `path`. False if the lock did not come free. */
export async function withFileLock(
  path: string,
  work: () => void,
  abandonedMs = ABANDONED_MS,
): Promise<boolean> {
  const deadline = performance.now() + abandonedMs * 1.5 + 1000;
  let watched: { holder?: string; since: number } = { since: 0 };
  while (!create(path)) {
    const now = performance.now();
    if (now > deadline) return false;
    const holder = holderOf(path);
    if (holder !== watched.holder) watched = { holder, since: now };
    else if (holder !== undefined && now - watched.since > abandonedMs) breakLock(path, holder);
    await sleep(STEP_MS * Math.random());
  }
  try {
    work();
  } finally {
    removeFile(path);
  }
  return true;
}
