// The rows of a table that are there for people: section headings, totals and signature lines.
import type { Row } from '../../support/document/rows.js';
import { findWord } from '../../support/document/spelling.js';
import { KINDS } from '../kinds.js';
import { MATCHER_COLUMNS } from './columns.js';

const TOTAL =
  /^((grand |sub-? ?)?totals?( qty| quantity| count)?|sum|[合总總小共][计計]|합계|총계|tổng( cộng)?|[ :/()])+$/i;
const SIGNED_BY =
  /^(prepared|checked|approved|reviewed|issued|drawn|signed|verified|released) by\b/i;
const SIGNATURE_LABEL =
  /^(signature|signed|approved|approval|author|date|编制|編制|制表|製表|审核|審核|批准|核准|签名|簽名|作成|承認|작성|승인)( [a-z]+)? ?(:|$)/i;
const DEVICE_ID = /^(0x)?[\da-f]{3,4}$/i;
const FORBIDDING = /forbid|prohibit|banned|not allowed|must not|禁止|不得|不允|금지|cấm/i;

export type Layout = 'section heading' | 'total' | 'signature line';

/** `columns` has the key of each column that is read. */
export function layoutOf(
  { cells, facts }: Row,
  columns: readonly (string | undefined)[],
): Layout | undefined {
  const first = cells.findIndex(Boolean);
  const label = cells[first]?.normalize('NFKC') ?? '';
  const isKind = (cell: string, at: number): boolean =>
    columns[at] === 'kind' && findWord(cell, KINDS) !== undefined;
  if (cells.some(isKind)) return undefined;
  const conditions = cells.filter(
    (cell, at) => cell && at > first && MATCHER_COLUMNS.includes(columns[at] ?? ''),
  );
  const lastColumn = facts?.[first]?.lastColumn ?? first;
  const read = columns.flatMap((column, at) => (column ? at : []));
  const isAcross = read.length > 1 && read.every((at) => at >= first && at <= lastColumn);
  if (isAcross && cells.filter(Boolean).length === 1) return 'section heading';
  // "Total" under namePattern is a pattern.
  const isPattern =
    MATCHER_COLUMNS.includes(columns[first] ?? '') &&
    !/^kind$|^(vendor|product)Id$/.test(columns[first]!);
  if (isPattern || label.length > 100) return undefined;
  // A sum that is dragged across the table adds up the baud rates too.
  const onlySums = conditions.every((cell) => cell === cells[columns.indexOf('baud')]);
  if (TOTAL.test(label) && /\p{L}/u.test(label) && onlySums) return 'total';
  if (cells.some((cell, at) => columns[at]?.endsWith('Id') && DEVICE_ID.test(cell)))
    return undefined;
  if (conditions.some((cell) => /[*?\\]/.test(cell))) return undefined;
  if (SIGNED_BY.test(label)) return 'signature line';
  // "Signature" alone may be the name of a signature pad.
  return SIGNATURE_LABEL.test(label) && label.includes(':') ? 'signature line' : undefined;
}

/**
 * Whether a heading says that the rows below it are forbidden, so that passing over it would turn
 * them round.
 */
export function forbidsRowsBelow(heading: string): boolean {
  return FORBIDDING.test(heading);
}
