import type { TestRecord, Verdict } from '../../inventory/check/result.js';
import { table } from '../../support/terminal-table.js';
import { printable } from '../../support/text.js';
import type { Panel } from '../panel.js';
import { type ReportRow, reportRows } from '../reports/rows.js';
import { placingLabels } from '../route.js';

const wordOf = (verdict: Verdict): string => (verdict === 'pass' ? 'ok' : verdict.toUpperCase());

function englishCells({ verdict, name, reason, hint }: ReportRow): string[][] {
  return [[wordOf(verdict), name, reason], ...(hint ? [['', '', hint]] : [])];
}

function translatedCells(row: ReportRow, { translate, messages }: Panel): string[][] {
  const { name, advice, hint } = translate({ ...row, state: row.verdict });
  const words = { pass: messages.passed, fail: messages.failed, unknown: messages.undecided };
  const [first = '', ...others] = [advice, hint, row.reason].filter((text) => text !== undefined);
  return [[words[row.verdict], name, first], ...others.map((text) => ['', '', text])];
}

/** A record as a few lines of text. It starts with the English verdict, which scripts look for. */
export function summary(record: TestRecord, panel: Panel): string {
  const isEnglish = panel.language === 'en';
  const { verdict, product, host, serial, notes = [] } = record;
  const firmware = serial && host.serialNumber !== serial && host.serialNumber;
  const unit = [
    product,
    host.name,
    serial && `serial ${serial}`,
    firmware && `firmware's serial ${firmware}`,
    ...placingLabels(record, panel.messages),
  ]
    .filter(Boolean)
    .join(', ');
  const rows = reportRows(record).flatMap((row) =>
    isEnglish ? englishCells(row) : translatedCells(row, panel),
  );
  const headline = isEnglish ? [] : [panel.messages[verdict]];
  const lines = table([...rows, ...notes.map((note) => ['note', '', note])]);
  return [
    printable([verdict.toUpperCase(), ...headline, unit].join('  ')),
    '',
    ...lines.map((line) => `  ${line}`),
  ].join('\n');
}
