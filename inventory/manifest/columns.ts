// The headings of a manifest that is a table.
import type { Row } from '../../support/document/rows.js';
import { findWord, nearestWord, squash } from '../../support/document/spelling.js';
import { keysOf } from '../../support/document/tree.js';
import { LANGUAGES } from '../../support/languages/index.js';
import { COUNT_FIELDS, MATCHER_FIELDS, PRODUCT_FIELDS, ROW_FIELDS, TEST_FIELDS } from './keys.js';
import { WORDING_KEYS } from './wording.js';

export const MATCHER_COLUMNS: readonly string[] = keysOf(MATCHER_FIELDS);
export const COUNT_COLUMNS: readonly string[] = keysOf(COUNT_FIELDS);
/** Each row has a name of its own, even in a group of alternatives. */
export const GROUP_COLUMNS: readonly string[] = keysOf({ ...ROW_FIELDS, ...TEST_FIELDS }).filter(
  (key) => key !== 'name',
);
/** A product's name is in the column `product`. */
export const PRODUCT_COLUMNS: readonly string[] = keysOf(PRODUCT_FIELDS).map((key) =>
  key === 'name' ? 'product' : key,
);
export const TRANSLATION_COLUMNS = WORDING_KEYS.flatMap((key) =>
  LANGUAGES.map((language) => `${key} ${language}`),
);
export const COLUMNS = [
  'name',
  ...MATCHER_COLUMNS,
  ...GROUP_COLUMNS,
  ...TRANSLATION_COLUMNS,
  ...COUNT_COLUMNS,
  'forbid',
  'anyOf',
  ...PRODUCT_COLUMNS,
  'model',
  'notes',
];
const ALIASES = new Map(
  Object.entries({
    vid: 'vendorId',
    pid: 'productId',
    qty: 'count',
    quantity: 'count',
    note: 'notes',
    comment: 'notes',
    comments: 'notes',
    remarks: 'notes',
    description: 'notes',
  }),
);
const ROWS_ABOVE_HEADER = 30;

/** None of these can be meant as a condition, a count or a choice of product. */
const BOOKKEEPING =
  `item, item no, item number, no, nr, pos, position, line, index, seq, part, part no, part number, p/n, pn,
  mpn, sku, material, material no, ref, reference, ref des, designator, supplier, supplier p/n, supplier part number,
  manufacturer, mfr, mfr p/n, manufacturer part number, maker, brand, price, unit price, cost, unit, uom, rev, revision,
  date, owner, author, remark, 序号, 序號, 项次, 項次, 料号, 料號, 物料编码, 供应商, 供應商, 单位, 單位, 单价, 單價, 备注, 備註,
  描述, 说明, 說明, 品番, 備考, 번호, 품번, 비고, stt, ghi chú`
    .split(',')
    .map(squash);

/** The heading, and each language's phrase in one such as "类型 Kind" or "Loại (Kind)". */
function readingsOf(heading: string): string[] {
  const text = heading.normalize('NFKC');
  if (!/[^\0-\x7f]/.test(text) || text.length > 100) return [text];
  const plainPhrases = text.split(/[/|()\n]/).filter((phrase) => /^[ -~]+$/.test(phrase.trim()));
  const withoutOtherScripts = text.replace(/[^\p{Script=Latin}\p{N}\p{M} ._-]/gu, '');
  // "Kind 类型 (optional)" says more than "Kind" does.
  const isAllLatin = !/[^\p{Script=Latin}\P{L}]/u.test(text) && plainPhrases.length === 1;
  return [text, withoutOtherScripts, ...(isAllLatin ? plainPhrases : [])];
}

export function columnOf(heading: string): string | undefined {
  if (heading.startsWith('#')) return undefined;
  const translation = findWord(
    heading.normalize('NFKC').replace(/[().:]/g, ''),
    TRANSLATION_COLUMNS,
  );
  if (translation) return translation;
  return readingsOf(heading)
    .map((text) => findWord(text, COLUMNS) ?? ALIASES.get(squash(text)))
    .find(Boolean);
}

export function isBookkeeping(heading: string): boolean {
  return readingsOf(heading).some(
    (text) => text.startsWith('#') || BOOKKEEPING.includes(squash(text.replaceAll('.', ''))),
  );
}

/**
 * The index of the row that names the most columns, one of them a condition, and how many it names.
 */
export function findHeader(rows: readonly Row[]): { index: number; score: number } {
  const scores = rows.slice(0, ROWS_ABOVE_HEADER).map(({ cells }) => {
    const columns = cells.map(
      (cell) => columnOf(cell) ?? (cell && nearestWord(cell, COLUMNS) ? '' : undefined),
    );
    const named = columns.filter(Boolean).length;
    // A misspelt heading counts a little, so that its row is still found and the mistake is named.
    const score = named + columns.filter((column) => column === '').length / 2;
    return columns.some((column) => MATCHER_COLUMNS.includes(column ?? '')) ||
      (named > 0 && score > 1)
      ? score
      : 0;
  });
  const score = Math.max(0, ...scores);
  return { index: score > 0 ? scores.indexOf(score) : -1, score };
}
