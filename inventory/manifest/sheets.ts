// Which sheet of a workbook is the manifest.
import type { Notify, Sheet } from '../../support/document/rows.js';
import { findWord, quote, suggest } from '../../support/document/spelling.js';
import { fail } from '../../support/document/tree.js';
import { KINDS } from '../kinds.js';
import { columnOf, findHeader, MATCHER_COLUMNS } from './columns.js';

const COVER_WORDS =
  /\b(cover|title|read ?me|rev|revisions?|history|change ?log|changes|document|author|approved|prepared)\b|封面|修订|修訂|变更|變更|履历|履歷|履歴|改訂|表紙|표지|개정|이력/i;
/** Conditions whose names are also a cover's words. */
const EVERYDAY_COLUMNS = ['status', 'location', 'role'];
const DEVICE_ID =
  /\b(vid|ven)_[\da-f]{4}|^(0x[\da-f]{4}|[\da-f]{4}:[\da-f]{4}|(?=.*\d)(?=.*[a-f])[\da-f]{4})$/i;

function namesConditions({ rows }: Sheet): boolean {
  const columns = rows[findHeader(rows).index]?.cells.map((cell) => columnOf(cell) ?? '') ?? [];
  return columns.some(
    (column) => MATCHER_COLUMNS.includes(column) && !EVERYDAY_COLUMNS.includes(column),
  );
}

/**
 * A table that is not understood could, unless it says that it is a cover or a list of revisions.
 */
function couldHoldRequirements(sheet: Sheet): boolean {
  const { name, rows } = sheet;
  if (namesConditions(sheet)) return true;
  if (rows.some(({ cells }) => cells.some((cell) => findWord(cell, KINDS) ?? DEVICE_ID.test(cell))))
    return true;
  const wideRows = rows.filter(({ cells }) => cells.filter(Boolean).length > 1);
  if (wideRows.length < 2) return false;
  return ![name, ...rows[0]!.cells, ...wideRows[0]!.cells].some((text) => COVER_WORDS.test(text));
}

function sheetNamed(sheets: readonly Sheet[], wanted: string, file: string): Sheet {
  const names = sheets.map(({ name }) => name);
  const found = names.includes(wanted) ? wanted : findWord(wanted, names);
  const sheet = sheets.find(({ name }) => name === found);
  if (!sheet)
    return fail({ where: file }, `it has no sheet ${quote(wanted)}. ${suggest(wanted, names)}`);
  if (sheet.hidden) fail({ where: file }, `the sheet ${quote(sheet.name)} is hidden. Unhide it.`);
  return sheet;
}

function onlyTable(sheets: readonly Sheet[]): Sheet {
  const visible = sheets.filter(({ hidden }) => !hidden);
  const table =
    visible.find(namesConditions) ?? visible.find(({ rows }) => findHeader(rows).index >= 0);
  if (!table) return visible.find(couldHoldRequirements) ?? visible[0]!;
  const second = visible.find((sheet) => sheet !== table && couldHoldRequirements(sheet));
  if (second)
    fail(
      second.rows[0]!,
      `a second sheet could hold requirements, beside ${quote(table.name)}. Put them all on one, with a model column for several products, or choose one with --sheet.`,
    );
  return table;
}

export function chooseSheet(
  sheets: readonly Sheet[],
  file: string,
  wanted: string | undefined,
  notify: Notify,
): Sheet {
  const chosen = wanted === undefined ? onlyTable(sheets) : sheetNamed(sheets, wanted, file);
  for (const { name, hidden, rows } of sheets.filter((sheet) => sheet !== chosen))
    if (hidden || rows.length > 0)
      notify(`${file}: passed over the ${hidden ? 'hidden ' : ''}sheet ${quote(name)}.`);
  return chosen;
}
