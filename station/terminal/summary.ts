import type { TestRecord, Verdict } from '../../inventory/check/result.js';
import { table } from '../../support/terminal-table.js';
import { printable } from '../../support/text.js';
import { reportRows } from '../reports/rows.js';
import { placingLabels } from '../route.js';

const wordOf = (verdict: Verdict): string => (verdict === 'pass' ? 'ok' : verdict.toUpperCase());

/** A record as a few lines of text. */
export function summary(record: TestRecord): string {
  const { verdict, product, host, serial, notes = [] } = record;
  const firmware = serial && host.serialNumber !== serial && host.serialNumber;
  const unit = [
    product,
    host.name,
    serial && `serial ${serial}`,
    firmware && `firmware's serial ${firmware}`,
    ...placingLabels(record),
  ]
    .filter(Boolean)
    .join(', ');
  const rows = reportRows(record).flatMap((row) => [
    [wordOf(row.verdict), row.name, row.reason],
    ...(row.hint ? [['', '', row.hint]] : []),
  ]);
  const lines = table([...rows, ...notes.map((note) => ['note', '', note])]);
  return [
    printable(`${verdict.toUpperCase()}  ${unit}`),
    '',
    ...lines.map((line) => `  ${line}`),
  ].join('\n');
}
