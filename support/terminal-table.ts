import { printable } from './text.js';

const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{1f300}-\u{1faff}\u{20000}-\u{3fffd}]/gu;
const MAX_CELL = 60;

/** In terminal columns. */
export function widthOf(text: string): number {
  return /^[ -~]*$/.test(text)
    ? text.length
    : [...text.replace(/\p{M}/gu, '').replace(WIDE, '  ')].length;
}

function shorten(text: string): string {
  const characters = [...text];
  return characters.length > MAX_CELL ? `${characters.slice(0, MAX_CELL - 1).join('')}…` : text;
}

/**
 * Aligned lines. A column that is empty throughout takes no room, and only the last is never
 * shortened.
 */
export function table(rows: readonly (readonly (string | undefined)[])[]): string[] {
  const cells = rows.map((row) =>
    row.map((cell = '', column) =>
      column < row.length - 1 ? shorten(printable(cell)) : printable(cell),
    ),
  );
  const widths: number[] = [];
  for (const row of cells)
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, widthOf(cell));
    });
  return cells.map((row) =>
    row
      .map((cell, column) =>
        widths[column] ? cell + ' '.repeat(widths[column] - widthOf(cell) + 2) : '',
      )
      .join('')
      .trimEnd(),
  );
}
