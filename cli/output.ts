import { type Cell, CSV_START, csvLine } from '../support/document/csv-out.js';
import { printable } from '../support/text.js';

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

export function printCsv(rows: readonly (readonly Cell[])[]): void {
  process.stdout.write(CSV_START + rows.map(csvLine).join(''));
}

export function warn(text: string): void {
  console.error(printable(`rollcall: ${text}`));
}
