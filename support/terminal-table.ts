import { printable } from './text.js';
import { widthOf } from './text-width.js';

const MAX_CELL = 60;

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
