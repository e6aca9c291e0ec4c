// CSV that a spreadsheet opens as text, in any script.

export type Cell = string | number | boolean | null | undefined;

/** Without it Excel reads the file in the system's code page. */
export const CSV_START = '\ufeff';

/**
 * Only a cell that a spreadsheet would run as a formula gets an apostrophe: other programs read
 * these files too.
 */
function cell(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '');
  const isNumber = /^[+-]?\d+(\.\d+)?$/.test(value);
  const risky = !isNumber && /^\s*[=+\-@＝＋－＠].|^[\t\r\n]/s.test(value);
  const text = risky ? `'${value}` : value;
  // Some locales split on semicolons, so a formula after one is disarmed too.
  return /[",;\t\r\n]/.test(text)
    ? `"${text.replace(/([;\t] *)(?=[=+@-])/g, "$1'").replaceAll('"', '""')}"`
    : text;
}

export function csvLine(cells: readonly Cell[]): string {
  return `${cells.map(cell).join(',')}\r\n`;
}
