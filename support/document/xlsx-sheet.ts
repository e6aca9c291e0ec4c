// One worksheet's cells, as they are shown.
import { A_DATE, isScientific, showNumber } from './number-format.js';
import { type CellFacts, MAX_COLUMNS, MAX_ROWS, type Row } from './rows.js';
import { fail } from './tree.js';
import { isTrue, walk } from './xml.js';

export interface Style {
  readonly format: string;
  readonly struck: boolean;
}

export interface Workbook {
  readonly strings: readonly string[];
  readonly struckStrings: ReadonlySet<number>;
  readonly styles: readonly Style[];
  /** A program wrote it, and left its formulas for a spreadsheet to work out. */
  readonly awaitsCalculation: boolean;
  /** How many the sheets read so far have. */
  mergedCells: number;
}

type Cell = CellFacts & { readonly text: string; readonly scientific?: boolean };
type Content = { value: string; formula: boolean; struck: boolean };
/** By row number, then by column index. */
type Grid = Map<number, (Cell | undefined)[]>;

const MAX_MERGED_CELLS = MAX_ROWS * MAX_COLUMNS;
const NEVER_CALCULATED =
  'cannot be read: its formula has no stored result. Open the workbook in a spreadsheet and save it, or type the value.';

/** `A7` is in column 0, and `AA7` in column 26. */
function columnIndex(reference: string): number {
  const letters = [...reference.replace(/\d/g, '')];
  return letters.reduce((sum, letter) => sum * 26 + parseInt(letter, 36) - 9, 0) - 1;
}

function cellOf(
  reference: string,
  type: string,
  style: Style | undefined,
  content: Content,
  workbook: Workbook,
): Cell {
  const { value, formula } = content;
  const isShared = type === 's' && value !== '';
  const stored = isShared ? (workbook.strings[Number(value)] ?? '') : value;
  const text = stored.replace(/_x000D_|[\u00a0\u200b\ufeff]/g, ' ').trim();
  const struck =
    content.struck || style?.struck || (isShared && workbook.struckStrings.has(Number(value)));
  // Programs that cannot calculate store 0 or nothing as a formula's result.
  const isPlaceholder = workbook.awaitsCalculation
    ? text === '' || text === '0'
    : value === '' && type !== 'str';
  if (formula && isPlaceholder) return { reference, text: '=', problem: NEVER_CALCULATED };
  if (type === 'e')
    return { reference, text, problem: `holds the error ${text}. Mend it, or type the value.` };
  if (type === 'd') return { reference, text, problem: A_DATE };
  if (type !== 'n' || text === '') return { reference, text, struck };
  const format = style?.format ?? 'General';
  return {
    reference,
    struck,
    scientific: isScientific(format) || /e/i.test(text),
    ...showNumber(text, format),
  };
}

/** Gives each row of the range the first cell's value, in the range's first column. */
function merge(grid: Grid, range: string, place: string, workbook: Workbook): void {
  const [from = '', to = from] = range.split(':');
  const top = Number(from.replace(/\D/g, ''));
  const bottom = Number(to.replace(/\D/g, ''));
  const left = columnIndex(from);
  const lastColumn = Math.min(columnIndex(to), MAX_COLUMNS - 1);
  const first = grid.get(top)?.[left];
  if (!first) return;
  workbook.mergedCells += Math.max(0, bottom - top + 1) * Math.max(1, lastColumn - left + 1);
  if (workbook.mergedCells > MAX_MERGED_CELLS)
    fail({ where: place }, `more than ${MAX_MERGED_CELLS} cells are merged.`);
  for (let number = top; number <= bottom; number++) {
    const cells = grid.get(number);
    if (!cells) continue;
    cells.fill(undefined, left, lastColumn + 1);
    cells[left] = { ...first, lastColumn, inherited: number > top };
  }
}

export function readSheet(xml: string, place: string, workbook: Workbook): Row[] {
  const grid: Grid = new Map();
  const hiddenRows = new Set<number>();
  let cells: Cell[] = [];
  let content: Content = { value: '', formula: false, struck: false };
  let column = -1;
  let rowNumber = 0;
  let tooWide = false;
  walk(
    xml,
    (path, { r: reference, t: type = 'n', s: style = '0', hidden, ref = '', val = '1' }, text) => {
      if (/\/c\/(v|is\/t|is\/r\/t)$/.test(path)) content.value += text;
      else if (path.endsWith('/c/f')) content.formula = true;
      else if (path.endsWith('/rPr/strike')) content.struck ||= isTrue(val);
      else if (path.endsWith('/row/c')) {
        column = reference ? columnIndex(reference) : column + 1;
        const cell = cellOf(
          reference ?? String(column + 1),
          type,
          workbook.styles[Number(style)],
          content,
          workbook,
        );
        if (cell.text && !(column < MAX_COLUMNS)) tooWide = true;
        else if (cell.text) cells[column] = cell;
        content = { value: '', formula: false, struck: false };
      } else if (path.endsWith('/sheetData/row')) {
        rowNumber = reference ? Number(reference) : rowNumber + 1;
        const where = `${place}, row ${rowNumber}`;
        if (tooWide) fail({ where }, `it has more than ${MAX_COLUMNS} columns.`);
        if (grid.has(rowNumber)) throw new Error('a row is there twice');
        if (cells.length > 0) grid.set(rowNumber, cells);
        if (isTrue(hidden)) hiddenRows.add(rowNumber);
        if (grid.size > MAX_ROWS) fail({ where }, `the table has more than ${MAX_ROWS} rows.`);
        cells = [];
        column = -1;
      } else if (path.endsWith('/mergeCells/mergeCell')) merge(grid, ref, place, workbook);
    },
  );
  return [...grid].map(([number, facts]) => ({
    where: `${place}, row ${number}`,
    cells: Array.from(facts, (cell) => cell?.text ?? ''),
    scientific: facts.flatMap((cell, at) => (cell?.scientific ? at : [])),
    facts,
    hidden: hiddenRows.has(number),
  }));
}
