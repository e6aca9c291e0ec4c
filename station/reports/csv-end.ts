// Mends the end of a CSV whose last write was cut short, as by a loss of power. Texts here have one
// character a byte.
import {
  closeSync,
  fstatSync,
  openSync,
  readFileSync,
  readSync,
  statSync,
  truncateSync,
} from 'node:fs';
import { appendWhole } from '../../support/files/whole-file.js';

/** A line end within quotes belongs to its cell. */
export const CSV_ROW = /(?:"[^"]*(?:"|$)|[^"\r\n]+)+/g;

function readEnd(path: string, length: number): string {
  const fd = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(length);
    const start = Math.max(0, fstatSync(fd).size - length);
    return bytes.toString('latin1', 0, readSync(fd, bytes, 0, length, start));
  } finally {
    closeSync(fd);
  }
}

function cutEnd(path: string, length: number): void {
  truncateSync(path, statSync(path).size - length);
}

/**
 * Removes as much of a run's rows as the file ends with, so that adding them again doubles none.
 */
export function takeBack(path: string, rows: string): void {
  const bytes = Buffer.from(rows).toString('latin1');
  const end = readEnd(path, bytes.length + 1);
  for (const { index } of end.matchAll(/\n/g)) {
    const written = end.slice(index + 1);
    if (written !== '' && bytes.startsWith(written)) return cutEnd(path, written.length);
  }
}

function isWholeRow(row: string, header: string): boolean {
  const unquoted = row.replace(/"[^"]*"/g, '');
  return !unquoted.includes('"') && unquoted.split(',').length >= header.split(',').length;
}

/**
 * Ends the last row, or moves it to another file if it is only half a row. Gives a notice of that.
 */
export function closeLastRow(path: string): string | undefined {
  if (readEnd(path, 1) === '\n') return undefined;
  const text = readFileSync(path, 'latin1');
  const rows = text.match(CSV_ROW) ?? [];
  const last = rows.at(-1) ?? '';
  if (isWholeRow(last, rows[0] ?? '')) {
    appendWhole(path, text.endsWith('\r') ? '\n' : '\r\n');
    return undefined;
  }
  appendWhole(`${path}.damaged`, Buffer.from(`${last}\r\n`, 'latin1'));
  truncateSync(path, text.lastIndexOf(last));
  return `${path} ended in half a row, which is now in ${path}.damaged.`;
}
