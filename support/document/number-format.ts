// A workbook's numbers as their formats show them (ECMA-376 part 1, 18.8.30 and 18.8.31).
import type { CellFacts } from './rows.js';

const BUILT_IN: Readonly<Record<number, string>> = {
  0: 'General',
  1: '0',
  2: '0.00',
  3: '#,##0',
  4: '#,##0.00',
  9: '0%',
  10: '0.00%',
  11: '0.00E+00',
  37: '#,##0',
  38: '#,##0',
  39: '#,##0.00',
  40: '#,##0.00',
  48: '##0.0E+0',
  49: '@',
};
/** With those of the Chinese, Japanese, Korean and Thai editions. */
const BUILT_IN_DATES = [
  [14, 22],
  [27, 36],
  [45, 47],
  [50, 58],
  [71, 81],
] as const;
const MAX_FORMAT_LENGTH = 255;
const LITERAL = /"[^"]*"|\\./g;
const DIGITS_BETWEEN_LITERALS =
  /^((?:"[^"]*"|\\.| )*)(General|@|[#,]*0*(?:\.0*#*)?)((?:"[^"]*"|\\.| )*)$/i;

export const A_DATE =
  'is a date, which a spreadsheet makes of text such as 1-2. Format the cell as text and type it again.';

export function builtInFormat(id: number): string {
  if (BUILT_IN_DATES.some(([first, last]) => id >= first && id <= last)) return 'yyyy-mm-dd';
  return BUILT_IN[id] ?? '?';
}

/** The section for positive numbers, without colours, locales and padding. */
function plainFormat(format: string): string {
  return format
    .slice(0, MAX_FORMAT_LENGTH)
    .replace(/("[^"]*"|\\.)|\[[^\]]*\]|[_*].|;.*/g, (_, literal?: string) => literal ?? '');
}

export function isScientific(format: string): boolean {
  return /[0#]E[+-]/i.test(plainFormat(format).replace(LITERAL, ''));
}

function unquote(literals: string): string {
  return literals.replace(/\\(.)|"/g, '$1');
}

function withDigits(value: number, digits: string): string {
  const [whole = '', fraction = ''] = digits.split('.');
  const zeros = (digits: string): number => digits.replace(/[^0]/g, '').length;
  const [left = '', right = ''] = value.toFixed(Math.min(fraction.length, 20)).split('.');
  const decimals = right.replace(/0+$/, '').padEnd(zeros(fraction), '0');
  return left.padStart(zeros(whole), '0') + (decimals && `.${decimals}`);
}

/** Thousands separators are left out. */
export function showNumber(
  stored: string,
  format: string,
): { text: string } & Omit<CellFacts, 'reference'> {
  // A spreadsheet keeps 15 digits, and may store 1.1 as 1.1000000000000001.
  const value = Number(Number(stored).toPrecision(15));
  if (Number.isNaN(value) || /e/i.test(stored) || isScientific(format)) return { text: stored };
  const number = String(value);
  const plain = plainFormat(format);
  const codes = plain.replace(LITERAL, '').replace(/General/i, '');
  if (/[ymdhs]/i.test(codes)) return { text: number, problem: A_DATE };
  const [, before = '', digits = '', after = ''] =
    DIGITS_BETWEEN_LITERALS.exec(plain || 'General') ?? [];
  if (!digits || digits.endsWith(',')) return { text: number, number, unknownFormat: true };
  const shown = /^[G@]/i.test(digits) ? number : withDigits(value, digits);
  if (Number(shown) !== value)
    return {
      text: shown,
      problem: `shows ${shown} but holds ${number}. Type the value that is meant.`,
    };
  return { text: `${unquote(before)}${shown}${unquote(after)}`.trim(), number };
}
