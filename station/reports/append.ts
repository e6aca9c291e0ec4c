// One CSV for many runs. A run's rows first go to a file of their own beside it, so that they
// outlast a CSV that Excel holds. Whichever station next gets the lock moves all such rows in.
import { closeSync, openSync, readdirSync, readFileSync, readSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { TestRecord } from '../../inventory/check/result.js';
import { removeFile } from '../../support/files/held-file.js';
import { InputError } from '../../support/input-error.js';
import { readIfThere } from '../../support/files/state-file.js';
import { fileProblem } from '../../support/files/user-files.js';
import { appendWhole, writeWhole } from '../../support/files/whole-file.js';
import { FIRST_RELEASE_COLUMNS, fitRows, knownColumns } from './csv-columns.js';
import { closeLastRow, CSV_ROW, takeBack } from './csv-end.js';
import { withFileLock } from './file-lock.js';
import { CSV_COLUMNS, CSV_HEADER, csvRows } from './formats.js';

const WAITING_ROWS = /^\.\d+-[\da-f-]{36}\.pending$/;

/**
 * Undefined for a file that is not there. It is opened for writing, so that one that cannot be
 * added to refuses.
 */
function readStart(path: string): Buffer | undefined {
  let fd: number;
  try {
    fd = openSync(path, 'r+');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
  try {
    const bytes = Buffer.alloc(4096);
    return bytes.subarray(0, readSync(fd, bytes));
  } finally {
    closeSync(fd);
  }
}

/**
 * `none` for a file that is missing, empty, or ends within its header. Throws for a file that is no
 * report.
 */
function columnsOf(path: string): 'none' | number {
  const start = readStart(path);
  if (!start) return 'none';
  const wholeHeader = Buffer.from(CSV_HEADER);
  if (start.length < wholeHeader.length && start.equals(wholeHeader.subarray(0, start.length)))
    return 'none';
  const columns = knownColumns(start.toString());
  if (columns) return columns;
  throw new InputError(
    `Cannot add to ${path}: it has other columns than a report, or is not separated by commas. Move it away, or name another file.`,
  );
}

/**
 * Refuses a file that rows could never be added to. One that is not there yet, or is held for now,
 * is fine.
 */
export function checkAppendable(path: string): void {
  try {
    columnsOf(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EBUSY') throw error;
  }
}

/** The oldest first. */
function waitingFiles(path: string): string[] {
  const name = basename(path);
  return readdirSync(dirname(path))
    .filter((entry) => entry.startsWith(name) && WAITING_ROWS.test(entry.slice(name.length)))
    .sort()
    .map((entry) => join(dirname(path), entry));
}

/**
 * Gives a report that has only the first release's columns the later ones, empty. Its own bytes
 * stay as they are.
 */
function addLaterColumns(path: string): void {
  const later = CSV_COLUMNS.slice(FIRST_RELEASE_COLUMNS);
  let addition = `,${later.join(',')}`;
  const widened = readFileSync(path, 'latin1').replace(CSV_ROW, (row) => {
    const whole = row + addition;
    addition = ','.repeat(later.length);
    return whole;
  });
  writeWhole(path, Buffer.from(widened, 'latin1'));
}

function waitingRows(path: string, columns: number): { file: string; rows: string }[] {
  return waitingFiles(path).flatMap((file) => {
    // It may have gone: a share's listing can be seconds old.
    const text = readIfThere(file) ?? '';
    const own = knownColumns(text);
    // Rows from a later release stay where they are.
    return own ? { file, rows: fitRows(text.slice(text.indexOf('\n') + 1), own, columns) } : [];
  });
}

/** Gives a notice if the file had to be mended. */
function moveWaitingRowsIn(path: string): string | undefined {
  const found = columnsOf(path);
  if (found === 'none') writeWhole(path, CSV_HEADER);
  // The second release's file keeps its columns, since stations of that release may share it.
  const columns = found === 'none' || found === FIRST_RELEASE_COLUMNS ? CSV_COLUMNS.length : found;
  const waiting = waitingRows(path, columns);
  for (const { rows } of waiting) takeBack(path, rows);
  const notice = closeLastRow(path);
  if (found === FIRST_RELEASE_COLUMNS) addLaterColumns(path);
  for (const { file, rows } of waiting) {
    appendWhole(path, rows);
    removeFile(file);
  }
  return notice;
}

/** Gives a notice if the rows have to wait, or the file had to be mended. */
export async function appendReport(path: string, record: TestRecord): Promise<string | undefined> {
  const waiting = `${path}.${record.time.replace(/\D/g, '')}-${record.id}.pending`;
  writeWhole(waiting, CSV_HEADER + csvRows(record));
  const notice = (cause: string): string =>
    `${cause} The rows wait in ${waiting}, and the next run adds them.`;
  try {
    let mended: string | undefined;
    const isDone = await withFileLock(`${path}.lock`, () => {
      mended = moveWaitingRowsIn(path);
    });
    return isDone ? mended : notice(`Another station holds ${path}.lock.`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EBUSY')
      return notice(`${path} is open in another program.`);
    throw new InputError(
      notice(
        error instanceof InputError
          ? error.message
          : `Cannot add to ${path}: ${fileProblem(error)}.`,
      ),
    );
  }
}
