import { extname } from 'node:path';
import { serialOf, type TestRecord } from '../../inventory/check/result.js';
import { isSameSerial } from '../../inventory/serial-number.js';
import { CSV_START, csvLine } from '../../support/document/csv-out.js';
import { InputError } from '../../support/input-error.js';
import { printable } from '../../support/text.js';
import { reportRows } from './rows.js';

/** For XML and HTML, in text and in attributes. */
function escape(text: string | number): string {
  return printable(String(text)).replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** Its key, its heading and how to read it. */
type Fact = [string, string, (record: TestRecord) => string | undefined];

const FACTS: readonly Fact[] = [
  ['serialNumber', 'Serial number', serialOf],
  ['host', 'Host', ({ host }) => host.name],
  ['model', 'Model', ({ host }) => host.model],
  ['product', 'Product', ({ product }) => product],
  ['time', 'Time', ({ time }) => time],
  ['operator', 'Operator', ({ operator }) => operator],
  ['stationId', 'Station', ({ stationId }) => stationId],
  ['manifest', 'Manifest', ({ manifest }) => manifest],
  ['manifestHash', 'Manifest SHA-256', ({ manifestHash }) => manifestHash],
];

/** A CSV has these last, since a column keeps its place. */
const LATER_FACTS: readonly Fact[] = [
  ['firmwareSerialNumber', "Firmware's serial number", ({ host }) => host.serialNumber],
  ['stage', 'Stage', ({ stage }) => stage],
  ['attempt', 'Attempt', ({ attempt }) => attempt?.toString()],
  ['purpose', 'Purpose', ({ purpose }) => purpose],
];

/** Each fact's key, its heading and its value. */
function factsOf(record: TestRecord): [string, string, string | undefined][] {
  return [...FACTS, ...LATER_FACTS].map(([key, heading, read]) => [key, heading, read(record)]);
}

export const CSV_COLUMNS: readonly string[] = [
  ...FACTS.map(([key]) => key),
  ...[
    'unitVerdict',
    'requirement',
    'verdict',
    'found',
    'expected',
    'reason',
    'hint',
    'notes',
    'ms',
    'measurements',
  ],
  ...LATER_FACTS.map(([key]) => key),
];
export const CSV_HEADER = CSV_START + csvLine(CSV_COLUMNS);

export function csvRows(record: TestRecord): string {
  const facts = FACTS.map(([, , read]) => read(record));
  const laterFacts = LATER_FACTS.map(([, , read]) => read(record));
  const notes = (record.notes ?? []).join(' ');
  return reportRows(record)
    .map((row) => [
      ...facts,
      record.verdict,
      row.name,
      row.verdict,
      row.found,
      row.expected,
      row.reason,
      row.hint,
      notes,
      row.ms,
      row.measurements,
      ...laterFacts,
    ])
    .map(csvLine)
    .join('');
}

/** Whether every row is that unit's: a file that `--append` made may hold several units. */
function isCsvOfUnit(text: string, serial: string): boolean {
  const serialCell = csvLine([serial, '']).trimEnd().toUpperCase();
  const rows = text
    .replace(/"[^"]*"/g, (quoted) => quoted.replaceAll('\r\n', ' '))
    .split('\r\n')
    .slice(1, -1);
  return rows.length > 0 && rows.every((row) => row.toUpperCase().startsWith(serialCell));
}

function includesInAnyCase(text: string, part: string): boolean {
  return text.toUpperCase().includes(part.toUpperCase());
}

function isJsonOfUnit(text: string, serial: string): boolean {
  try {
    return isSameSerial(serialOf(JSON.parse(text) as TestRecord) ?? '', serial);
  } catch {
    return false;
  }
}

/** An unknown result is an error, not a skip, so that no tool counts it as a pass. */
function junit(record: TestRecord): string {
  const { host, product = 'rollcall', time } = record;
  const rows = reportRows(record);
  const totalMs = rows.reduce((sum, { ms = 0 }) => sum + ms, 0);
  const count = (wanted: string): number => rows.filter(({ verdict }) => verdict === wanted).length;
  const totals = `tests="${rows.length}" failures="${count('fail')}" errors="${count('unknown')}"`;
  const properties = factsOf(record).flatMap(([key, , value]) =>
    value ? `      <property name="${key}" value="${escape(value)}"/>` : [],
  );
  const cases = rows.map((row) => {
    const { name, verdict, reason, cause, ms = 0, measurements } = row;
    const tag = verdict === 'fail' ? 'failure' : 'error';
    const problem = `<${tag} type="${escape(cause ?? 'unknown')}" message="${escape(reason)}">${escape(row.hint ?? '')}</${tag}>`;
    const output = [verdict === 'pass' && reason, measurements].filter(Boolean).join(' ');
    const body =
      (verdict === 'pass' ? '' : problem) +
      (output && `<system-out>${escape(output)}</system-out>`);
    return `    <testcase classname="${escape(product)}" name="${escape(name)}" time="${ms / 1000}">${body}</testcase>`;
  });
  const notes = (record.notes ?? []).map(escape).join('\n');
  const output = notes === '' ? [] : [`    <system-out>${notes}</system-out>`];
  return `<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${totals}>
  <testsuite name="${escape(product)}" hostname="${escape(host.name)}" timestamp="${time.slice(0, 19)}" time="${totalMs / 1000}" ${totals}>
    <properties>
${properties.join('\n')}
    </properties>
${[...cases, ...output].join('\n')}
  </testsuite>
</testsuites>
`;
}

function html(record: TestRecord): string {
  const verdict = record.verdict.toUpperCase();
  const facts = factsOf(record).flatMap(([key, heading, value]) =>
    value || key === 'serialNumber' || key === 'firmwareSerialNumber'
      ? `<tr><th>${heading}</th><td>${escape(value ?? 'not available')}</td></tr>`
      : [],
  );
  const rows = reportRows(record).map((row) => {
    const cells = [row.verdict.toUpperCase(), row.name, row.expected ?? '', row.found ?? ''].map(
      (cell) => `<td>${escape(cell)}</td>`,
    );
    const hint = row.hint;
    const advice = hint ? `<div class="hint" dir="auto">${escape(hint)}</div>` : '';
    const figures = row.measurements ? `<div class="hint">${escape(row.measurements)}</div>` : '';
    return `<tr class="${row.verdict}">${cells.join('')}<td>${escape(row.reason)}${advice}${figures}</td></tr>`;
  });
  const notes = (record.notes ?? []).map((note) => `<p>Note: ${escape(note)}</p>\n`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${verdict}: ${escape(serialOf(record) ?? record.host.name)}</title>
<style>
  body { font: 11pt/1.45 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem; color: #111; background: #fff }
  h1 { display: flex; justify-content: space-between; align-items: center; font-size: 16pt }
  h1 strong { padding: .1em .5em; border: 4px solid; font-size: 28pt }
  strong.pass { color: #12632f } strong.fail { color: #a8161d; border-style: double; border-width: 8px } strong.unknown { border-style: dashed }
  table { width: 100%; margin: 1.5rem 0; border-collapse: collapse }
  th, td { padding: .3rem .8rem .3rem 0; border-bottom: 1px solid #bbb; text-align: left; vertical-align: top }
  td:last-child { overflow-wrap: anywhere } thead ~ * td:nth-child(3) { white-space: nowrap } tr { break-inside: avoid } tr.fail, tr.unknown { font-weight: bold }
  .hint { font-weight: normal }
</style>
<h1>Hardware check <strong class="${record.verdict}">${verdict}</strong></h1>
<table>
${facts.join('\n')}
</table>
<table>
<thead><tr><th>Result</th><th>Requirement</th><th>Expected</th><th>Found</th><th>Details</th></tr></thead>
${rows.join('\n')}
</table>
${notes.join('')}</html>
`;
}

export interface ReportFormat {
  write(record: TestRecord): string;
  /** Whether a file's text is a report of the unit with this serial number, in any letter case. */
  isOfUnit(text: string, serial: string): boolean;
}

const HTML: ReportFormat = {
  write: html,
  isOfUnit: (text, serial) =>
    includesInAnyCase(text, `<th>Serial number</th><td>${escape(serial)}</td>`),
};

const FORMATS: Readonly<Record<string, ReportFormat>> = {
  '.json': { write: (record) => `${JSON.stringify(record, null, 2)}\n`, isOfUnit: isJsonOfUnit },
  '.xml': {
    write: junit,
    isOfUnit: (text, serial) =>
      includesInAnyCase(text, `<property name="serialNumber" value="${escape(serial)}"/>`),
  },
  '.csv': { write: (record) => CSV_HEADER + csvRows(record), isOfUnit: isCsvOfUnit },
  '.html': HTML,
  '.htm': HTML,
};

export function reportFormat(file: string): ReportFormat {
  const format = FORMATS[extname(file).toLowerCase()];
  if (!format)
    throw new InputError(
      `--report ${file}: the name must end in .json, .xml (JUnit), .csv or .html.`,
    );
  return format;
}
