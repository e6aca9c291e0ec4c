// The values of a table's rows by their keys. Whatever is passed over is told, and whatever is in
// doubt is refused.
import { A_DATE } from '../../support/document/number-format.js';
import type { Notify, Row } from '../../support/document/rows.js';
import { findWord, quote, squash, suggest } from '../../support/document/spelling.js';
import { fail } from '../../support/document/tree.js';
import { type Doubt, withoutCurlyQuotes } from '../../support/document/typing.js';
import { KINDS } from '../kinds.js';
import { BECAME_A_NUMBER } from '../values.js';
import {
  columnOf,
  COLUMNS,
  COUNT_COLUMNS,
  findHeader,
  isBookkeeping,
  TRANSLATION_COLUMNS,
} from './columns.js';
import { forbidsRowsBelow, layoutOf } from './layout-rows.js';
import { WORDING_KEYS } from './wording.js';

export type Cells = { readonly where: string; readonly values: ReadonlyMap<string, string> };

/** The key of each column that is read. */
type Columns = readonly (string | undefined)[];

const EMPTY = /^([-–—]+|n\/a)$/i;
const ERROR_VALUE = /^#(N\/A|NV|[A-Z/0]{3,8}[!?]|#+)$/;
const DATE =
  /^(\d\d?[-. ]+(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(-\d+)?|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-\d\d|\d\d?[月월] ?\d\d?[日일]|(19|20)\d\d[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.](19|20)\d\d)$/i;
/** A format does not change what these mean: a count of 2.00 is 2. */
const NUMBER_COLUMNS = [
  ...COUNT_COLUMNS,
  'vendorId',
  'productId',
  'baud',
  'hold',
  'maxAttempts',
  'forbid',
];
/** Full-width characters in these are meant as they are. */
const WORDED_COLUMNS = ['model', 'namePattern'];
const LABEL_COLUMNS = ['name', 'product', 'anyOf', ...WORDING_KEYS, ...TRANSLATION_COLUMNS];

function readHeader(header: Row, notify: Notify): Columns {
  const columns = header.cells.map((heading) => {
    const column = columnOf(heading);
    if (heading && !column && !isBookkeeping(heading))
      fail(
        header,
        `unknown column ${quote(heading)}. ${suggest(heading, COLUMNS)} To have it passed over, start its heading with #.`,
      );
    return column === 'notes' ? undefined : column;
  });
  const repeated = columns.find((column, at) => column && columns.indexOf(column) !== at);
  if (repeated) fail(header, `the column ${repeated} is there twice.`);
  const unread = header.cells.filter(
    (heading, at) => heading && !columns[at] && squash(heading) !== 'notes',
  );
  if (unread.length > 0)
    notify(
      `${header.where}: passed over the column${unread.length > 1 ? 's' : ''} ${unread.map(quote).join(', ')}.`,
    );
  return columns;
}

function readCell(row: Row, at: number, columns: Columns, doubt: Doubt): string {
  const column = columns[at]!;
  const facts = row.facts?.[at];
  const shown = row.cells[at]!;
  const cell = facts ? `cell ${facts.reference} (${column})` : column;
  if (facts?.problem) fail(row, `${cell} ${facts.problem}`);
  if (ERROR_VALUE.test(shown))
    doubt(row, `${cell} holds the error ${shown}. Mend it, or type the value.`);
  if (column === 'location' && DATE.test(shown)) doubt(row, `${cell} ${quote(shown)} ${A_DATE}`);
  if (row.scientific.includes(at) && column.endsWith('Id'))
    fail(row, `${column} ${quote(shown)} ${BECAME_A_NUMBER}`);
  const covered = columns
    .slice(at + 1, (facts?.lastColumn ?? at) + 1)
    .find((other) => other && NUMBER_COLUMNS.includes(other));
  if (covered && NUMBER_COLUMNS.includes(column))
    fail(row, `${cell} is merged with ${covered}. Give each its own value.`);
  if (facts?.number !== undefined && NUMBER_COLUMNS.includes(column)) return facts.number;
  if (facts?.unknownFormat)
    fail(row, `${cell} has a number format that is not read. Format it as text and type it again.`);
  if (LABEL_COLUMNS.includes(column)) return shown;
  const text =
    withoutCurlyQuotes(shown, (problem) => doubt(row, `in ${cell}, ${problem}`)) || shown;
  return WORDED_COLUMNS.includes(column) ? text : text.normalize('NFKC');
}

function readValues(row: Row, header: Row, columns: Columns, doubt: Doubt): Map<string, string> {
  const values = new Map<string, string>();
  for (const [at, cell] of row.cells.entries()) {
    if (!cell) continue;
    if (!header.cells[at]) fail(row, `${quote(cell)} is in a column without a heading.`);
    if (columns[at]) values.set(columns[at], readCell(row, at, columns, doubt));
  }
  return values;
}

/**
 * A row without a value to read may be a numbered blank or a note, but not a part that nothing
 * would check.
 */
function passOverUnread(row: Row, header: Row, notify: Notify): void {
  const own = row.cells.flatMap((cell, at) =>
    cell && !row.facts?.[at]?.inherited && !/^\d{1,3}$/.test(cell) ? at : [],
  );
  const part = own.find((at) => columnOf(header.cells[at]!) !== 'notes');
  if (part !== undefined)
    fail(
      row,
      `${quote(row.cells[part]!)} has nothing to check. Give it a kind or an id, or delete the row.`,
    );
  if (own.length > 0) notify(`${row.where}: passed over a row that has only a note.`);
}

function headerIndex(rows: readonly Row[], file: string): number {
  const [first] = rows;
  if (!first) return fail({ where: file }, 'it is empty, so it requires nothing.');
  const { index } = findHeader(rows);
  const word = first.cells[0] ?? '';
  if (index < 0)
    fail(
      first,
      `no row names the columns, such as name, kind, vendorId, productId, count. ${quote(word)} is none. ${suggest(word, COLUMNS)}`,
    );
  return index;
}

export function readCells(
  rows: readonly Row[],
  file: string,
  notify: Notify,
  stored = false,
): Cells[] {
  const doubt: Doubt = stored ? ({ where }, problem) => notify(`${where}: ${problem}`) : fail;
  const index = headerIndex(rows, file);
  const header = rows[index]!;
  const columns = readHeader(header, notify);
  const stray = rows
    .slice(0, index)
    .find(
      ({ cells }) =>
        cells.filter(Boolean).length > 1 && findWord(cells[columns.indexOf('kind')] ?? '', KINDS),
    );
  if (stray)
    fail(stray, 'this looks like a requirement, but it is above the row that names the columns.');

  const result: Cells[] = [];
  let section = '';
  for (const written of rows.slice(index + 1)) {
    const row = {
      ...written,
      cells: written.cells.map((cell) => (EMPTY.test(cell.normalize('NFKC')) ? '' : cell)),
    };
    const { where, cells, facts } = row;
    const [label = '', ...others] = cells.filter(Boolean);
    const isComment =
      others.length === 0 && label.startsWith('#') && (stored || !ERROR_VALUE.test(label));
    const isHeading = (cell: string, at: number): boolean =>
      cell === header.cells[at] || (columnOf(cell) ?? '') === columnOf(header.cells[at] ?? '');
    if (isComment || cells.every((cell, at) => !cell || isHeading(cell, at))) continue;
    const layout = layoutOf(row, columns);
    if (layout === 'section heading') section = label;
    if (layout) {
      notify(`${where}: passed over the ${layout} ${quote(label)}.`);
      continue;
    }
    const values = readValues(row, header, columns, doubt);
    // A row whose values are all merged with the row above is that row's second line.
    if (!cells.some((cell, at) => cell && columns[at] && !facts?.[at]?.inherited)) {
      passOverUnread(row, header, notify);
      continue;
    }
    if (forbidsRowsBelow(section) && !values.has('forbid'))
      fail(
        row,
        `this row is under ${quote(section)}, but a heading forbids nothing. Write yes or no in a forbid column.`,
      );
    if (row.hidden) notify(`${where} is hidden, and still counts. Delete it if it should not.`);
    if (facts?.some((cell, at) => cell?.struck && columns[at]))
      notify(`${where} has struck-out text, which still counts. Delete it if it should not.`);
    result.push({ where, values });
  }
  return result;
}

function csvField(key: string, value: string): string {
  // Without its prefix, an id such as 1E10 would be taken for a spreadsheet's number.
  if (/^(vendor|product)Id$/.test(key) && /^\dE\d\d$/.test(value)) return `0x${value}`;
  return /[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value;
}

export function cellsToCsv(rows: readonly Cells[]): string {
  const keys = COLUMNS.filter((key) => rows.some(({ values }) => values.has(key)));
  const lines = rows.map(({ values }) => keys.map((key) => csvField(key, values.get(key) ?? '')));
  return [keys, ...lines].map((line) => `${line.join(',')}\n`).join('');
}
