import { askApi } from '../../app/fleet.js';
import type { YieldCounts, YieldReport } from '../../protocol/units.js';
import type { Cell } from '../../support/document/csv-out.js';
import { InputError } from '../../support/input-error.js';
import { perThousand } from '../../support/per-thousand.js';
import { table } from '../../support/terminal-table.js';
import { plural } from '../../support/text.js';
import type { Run } from '../commands.js';
import { EXIT } from '../exit.js';
import { print, printCsv, printJson } from '../output.js';

const FAILURES_SHOWN = 10;

function share(part: number, whole: number): string {
  return `${(perThousand(part, whole) / 10).toFixed(1)}%`;
}

function yieldRow(name: string, { units, firstPass, finalPass }: YieldCounts): string[] {
  return [name, String(units), share(firstPass, units), share(finalPass, units)];
}

function asText(report: YieldReport): string {
  // An older server knows of no stages.
  const { units, lines, stages = [], rolled, failures, withoutSerial } = report;
  const lineRows = lines.map((line) =>
    yieldRow([line.site, line.line].filter(Boolean).join(' ') || '(no line)', line),
  );
  const yields = [
    ['LINE', 'UNITS', 'FIRST PASS', 'FINAL'],
    ...(lines.length > 1 ? lineRows : []),
    yieldRow('All', report),
  ];
  const stageYields = [
    ['STAGE', 'UNITS', 'FIRST PASS', 'FINAL'],
    ...stages.map((stage) => yieldRow(stage.stage, stage)),
  ];
  const commonest = failures
    .slice(0, FAILURES_SHOWN)
    .map((failure) => [failure.name, failure.cause, String(failure.units)]);
  return [
    units > 0 ? table(yields).join('\n') : 'No unit had its first run then.',
    rolled !== undefined && [...table(stageYields), `Rolled yield: ${share(rolled, 1)}`].join('\n'),
    commonest.length > 0 &&
      table([['FAILED FIRST TRY', 'CAUSE', 'UNITS'], ...commonest]).join('\n'),
    withoutSerial.runs > 0 &&
      `Not counted: ${plural(withoutSerial.runs, 'run')} without a serial number.`,
  ]
    .filter(Boolean)
    .join('\n\n');
}

function seriesRows({ series }: YieldReport): (readonly Cell[])[] {
  const columns = ['from', 'to', 'units', 'firstPass', 'finalPass'] as const;
  return [columns, ...series.map((step) => columns.map((column) => step[column]))];
}

export const run: Run<'yield'> = async (settings) => {
  const { from, to, product, site, line, atStation: station, stage, step, json, csv } = settings;
  if (json && csv) throw new InputError('--csv does not go with --json.');
  const timeZone = settings.timeZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const report = await askApi<YieldReport>(settings, 'yield', {
    from,
    to,
    product,
    site,
    line,
    station,
    stage,
    step,
    timeZone,
  });
  if (json) printJson(report);
  else if (csv) printCsv(seriesRows(report));
  else print(asText(report));
  return EXIT.ok;
};
