import { accessSync, constants } from 'node:fs';
import { dirname, extname, resolve } from 'node:path';
import type { TestRecord } from '../../inventory/check/result.js';
import { InputError } from '../../support/input-error.js';
import { printable } from '../../support/text.js';
import { fileProblem } from '../../support/files/user-files.js';
import { appendReport, checkAppendable } from './append.js';
import { reportFormat } from './formats.js';
import { makeFolders, preparePath, writeReportFile } from './unit-file.js';

const PLACEHOLDER = /\{(serial|time)\}/;

export interface ReportOptions {
  /** Patterns for the reports' files. */
  readonly report?: readonly string[];
  /** Add to each CSV report instead of replacing it. */
  readonly append?: boolean;
}

/**
 * Resolves with what the operator should know. If a report cannot be written, it rejects after
 * trying the others.
 */
export type WriteReports = (record: TestRecord) => Promise<string[]>;

function explain(pattern: string, error: unknown): InputError {
  return error instanceof InputError
    ? error
    : new InputError(`Cannot write ${pattern}: ${fileProblem(error)}.`);
}

/** Makes the folders that come before the first placeholder. */
function makeFixedFolders(pattern: string): void {
  let folder = dirname(pattern);
  while (PLACEHOLDER.test(folder)) folder = dirname(folder);
  try {
    makeFolders(folder);
  } catch (error) {
    const isFile = ['EEXIST', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');
    const problem = isFile ? 'a file is in the way' : fileProblem(error);
    throw new InputError(`Cannot make the folder ${folder} for ${pattern}: ${problem}.`);
  }
  if (PLACEHOLDER.test(pattern)) accessSync(folder, constants.W_OK);
}

/**
 * Checks the patterns at once, so that a mistake shows before a unit is tested. `inputs` are the
 * files being read.
 */
export function reportWriter(
  { report = [], append = false }: ReportOptions,
  inputs: readonly (string | undefined)[] = [],
): WriteReports {
  const reports = [...new Set(report)].map((pattern) => ({
    pattern,
    format: reportFormat(pattern),
    isAppended: append && extname(pattern).toLowerCase() === '.csv',
  }));
  if (append && !reports.some(({ isAppended }) => isAppended))
    throw new InputError('--append adds to a CSV report. Name one with --report FILE.csv.');
  for (const { pattern, isAppended } of reports) {
    if (inputs.some((input) => input && resolve(input) === resolve(pattern)))
      throw new InputError(`--report ${pattern} would overwrite the file that is being read.`);
    try {
      makeFixedFolders(pattern);
      if (isAppended && !PLACEHOLDER.test(pattern)) checkAppendable(pattern);
    } catch (error) {
      throw explain(pattern, error);
    }
  }

  return async (record) => {
    const notices: string[] = [];
    const failures: string[] = [];
    for (const { pattern, format, isAppended } of reports) {
      try {
        const notice = isAppended
          ? await appendReport(preparePath(pattern, record), record)
          : writeReportFile(pattern, record, format);
        if (notice) notices.push(printable(notice));
      } catch (error) {
        failures.push(explain(pattern, error).message);
      }
    }
    if (failures.length > 0) throw new InputError(failures.join(' '));
    return notices;
  };
}
