// The regular expression that takes the serial number out of a scan.
import { runInNewContext } from 'node:vm';
import { field, valueType } from '../../support/document/shape.js';
import { bad, MAX_PLAIN_TEXT } from '../../support/document/values.js';
import { InputError } from '../../support/input-error.js';
import { messageOf } from '../../support/text.js';

/** A sound expression takes microseconds. The rest is for a busy machine. */
const LONGEST_SEARCH_MS = 1000;

function compile(source: string): RegExp {
  try {
    return new RegExp(source, 'i');
  } catch (error) {
    return bad(`is not a regular expression (${messageOf(error).split(': ').at(-1)}).`);
  }
}

function readRegex(source: string): string {
  if (source.length > MAX_PLAIN_TEXT) bad(`is longer than ${MAX_PLAIN_TEXT} characters.`);
  compile(source);
  // The empty alternative comes first, so it matches at once and the match lists every group.
  const groups = compile(`|${source}`).exec('')!.length - 1;
  if (groups === 0) bad('has no group. Put brackets around the serial number: (T10-\\d{6}).');
  return source;
}

export const serialRegexField = field(
  valueType({ freeText: { maxLength: MAX_PLAIN_TEXT } }, readRegex),
  'A regular expression that is sought within a scan, ignoring case. Its first group is the serial number.',
);

/** The first group of the first match. Throws if the search takes too long. */
export function seekSerial(source: string, scan: string): string | undefined {
  try {
    // Only a script's timeout can stop an expression that backtracks without end.
    return runInNewContext(
      'regex.exec(scan)?.[1]',
      { regex: compile(source), scan },
      { timeout: LONGEST_SEARCH_MS },
    ) as string | undefined;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new InputError(
      `serialRegex took more than ${LONGEST_SEARCH_MS / 1000} s on this scan. Simplify it: avoid a repeat within a repeat.`,
    );
  }
}
