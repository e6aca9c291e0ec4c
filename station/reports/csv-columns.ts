// A CSV report that an earlier release began has fewer columns.
import { CSV_ROW } from './csv-end.js';
import { CSV_COLUMNS } from './formats.js';

export const FIRST_RELEASE_COLUMNS = CSV_COLUMNS.indexOf('reason') + 1;
const SECOND_RELEASE_COLUMNS = CSV_COLUMNS.indexOf('measurements') + 1;
const NOTES = CSV_COLUMNS.indexOf('notes');
/** A comma within quotes belongs to its cell. */
const CELL = /(?<=^|,)(?:"[^"]*"|[^",])*/g;

/** How many columns a text has, if it starts with the header of this release or an earlier one. */
export function knownColumns(text: string): number | undefined {
  const [firstLine = ''] = text.split(/[\r\n]/, 1);
  const header = firstLine.replace(/^\ufeff|"/g, '');
  return [FIRST_RELEASE_COLUMNS, SECOND_RELEASE_COLUMNS, CSV_COLUMNS.length].find(
    (count) => header === CSV_COLUMNS.slice(0, count).join(','),
  );
}

/** What the row has no column for goes into its notes. */
function narrow(row: string, columns: number): string {
  const cells = row.match(CELL) ?? ([] as string[]);
  const unquoted = cells.map((cell) => cell.replace(/^"|"$/g, ''));
  const facts = CSV_COLUMNS.flatMap((key, at) =>
    at >= columns && unquoted[at] ? `${key}=${unquoted[at]}` : [],
  );
  const notes = [unquoted[NOTES], facts.join(', ')].filter(Boolean).join(' ');
  cells[NOTES] = `"${notes}"`;
  return cells.slice(0, columns).join(',');
}

/** Rows of `from` columns, for a file of `to`. */
export function fitRows(rows: string, from: number, to: number): string {
  return rows.replace(CSV_ROW, (row) =>
    to < from ? narrow(row, to) : row + ','.repeat(to - from),
  );
}
