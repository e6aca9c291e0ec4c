import { CsvError, type Info, parse } from 'csv-parse/sync';
import { MAX_COLUMNS, MAX_ROWS, type Row, withoutEmptyEnd } from './rows.js';
import { fail } from './tree.js';

const SEPARATORS = [',', ';', '\t', '|'];
/** Enough rows to tell the separator by. */
const SAMPLE_ROWS = 40;

function split(text: string, file: string, delimiter: string, sample: boolean): Row[] {
  const rows: Row[] = [];
  let records = 0;
  const onRecord = (record: string[], { lines }: Info): null => {
    const where = `${file}, row ${lines}`;
    // `="0403"` is how an export keeps a spreadsheet from dropping the zero.
    const cells = withoutEmptyEnd(record.map((cell) => cell.trim().replace(/^="(.*)"$/, '$1')));
    if (cells.length > MAX_COLUMNS) fail({ where }, `it has more than ${MAX_COLUMNS} columns.`);
    const scientific = cells.flatMap((cell, at) => (/^[1-9]E\d\d$/.test(cell) ? at : []));
    records++;
    if (records > MAX_ROWS) fail({ where }, `the table has more than ${MAX_ROWS} rows.`);
    if (cells.length > 0) rows.push({ where, cells, scientific });
    return null;
  };
  const source = sample
    ? text
        .split('\n')
        .filter((line) => /\w/.test(line))
        .slice(0, SAMPLE_ROWS)
        .join('\n')
    : text;
  // The parser builds an error object for each row of another length, which is slow; rows without a
  // value become empty lines.
  const lines = source.replace(/^(?:[,;|\t ]|"")+$/gm, '');
  const options = {
    delimiter,
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    on_record: onRecord,
  };
  const attempt = (more: object): void => {
    rows.length = 0;
    records = 0;
    parse(lines, { ...options, ...more });
  };
  try {
    try {
      attempt({ trim: true });
    } catch (error) {
      // A title such as `"T10" tablets` cannot be trimmed after its quotes.
      if (!(error instanceof CsvError)) throw error;
      attempt({});
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (!sample)
      fail(
        { where: `${file}, after ${rows.at(-1)?.where.slice(file.length + 2) ?? 'the start'}` },
        'a quote is not closed.',
      );
  }
  return rows;
}

/**
 * The separator is the one that Excel's `sep=` line names, or else the one whose rows `score` likes
 * best.
 */
export function parseCsv(
  text: string,
  file: string,
  score: (rows: readonly Row[]) => number,
): Row[] {
  const declared = /^"?sep=(.)"?[,;\t ]*$/im.exec(text.slice(0, 400));
  const body = declared ? text.replace(declared[0], '') : text;
  const candidates = declared ? [declared[1]!] : SEPARATORS;
  const scores = candidates.map((separator) => score(split(body, file, separator, true)));
  return split(body, file, candidates[scores.indexOf(Math.max(...scores))]!, false);
}
