// A SQLite store's file: making a new one, and telling one that has lost its content.
import { randomBytes } from 'node:crypto';
import {
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname } from 'node:path';
import { DatabaseSync, type DatabaseSyncInstance } from '@photostructure/sqlite';

/**
 * "ROLL". It tells a new store, which has no tables yet, from one whose tables were in a log that
 * is gone.
 */
const APPLICATION_ID = 0x524f4c4c;

function damaged(file: string, problem: string): Error {
  const name = basename(file);
  return new Error(
    `The store is damaged: ${problem}.\nTo restore it, move ${name}, ${name}-wal and ${name}-shm away, and copy a backup to ${name}. Without one, the server then starts a new store.`,
  );
}

/** The file gets its name only once it is a database, so that an empty one is always damage. */
export function createIfMissing(file: string): void {
  const hasLog = existsSync(`${file}-wal`);
  if (lstatSync(file, { throwIfNoEntry: false })) return;
  if (hasLog) throw damaged(file, 'the file is gone, and only its log is left');
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  const draft = `${file}.${randomBytes(4).toString('hex')}.partial`;
  try {
    writeFileSync(draft, '', { mode: 0o600, flag: 'wx' });
    const database = new DatabaseSync(draft);
    try {
      database.exec(`pragma application_id = ${APPLICATION_ID}; pragma journal_mode = wal`);
    } finally {
      database.close();
    }
    try {
      // Unlike a rename, a link cannot replace the store that another process has just made.
      linkSync(draft, file);
    } catch {
      // Some file systems have no links.
      if (!existsSync(file)) renameSync(draft, file);
    }
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Comes before opening, since SQLite deletes the log of an empty file. */
export function refuseEmptyFile(file: string): void {
  if (statSync(file).size === 0) throw damaged(file, 'the file is empty');
}

export function refuseLostTables(database: DatabaseSyncInstance, file: string): void {
  let isStore = false;
  // A prepared statement would keep the file open after `close`.
  database.function('found', () => {
    isStore = true;
    return null;
  });
  database.exec(
    `select found() from sqlite_schema; select found() from pragma_application_id where application_id = ${APPLICATION_ID}`,
  );
  if (isStore) return;
  const log = `${basename(file)}-wal`;
  throw damaged(file, `it has no tables. If it was copied without ${log}, copy both files again`);
}
