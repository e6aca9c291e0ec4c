// The ranges and templates of BIND's $GENERATE.
import { invalid, quoted } from '../errors.js';
import { parseInteger } from '../rdata/fields.js';

const MAX_VALUE = 2 ** 31 - 1;
const MAX_WIDTH = 127;
const RADIXES: Readonly<Record<string, number>> = { d: 10, o: 8, x: 16, n: 16 };

export interface Range {
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

export function parseRange(text: string): Range {
  const match =
    /^(\d+)-(\d+)(?:\/(\d+))?$/.exec(text) ??
    invalid(`${quoted(text)} is not a range such as 1-9 or 0-8/2.`);
  const start = parseInteger(match[1]!, MAX_VALUE);
  const stop = parseInteger(match[2]!, MAX_VALUE);
  const step = parseInteger(match[3] ?? '1', MAX_VALUE);
  if (stop < start || step === 0)
    invalid(`The range ${quoted(text)} must rise, in steps of at least 1.`);
  return { start, step, count: Math.floor((stop - start) / step) + 1 };
}

/** Hex digits as labels, the lowest first. The dots count towards the width. */
function nibbles(digits: string, width: number): string {
  const labels = [...digits].reverse().join('.');
  return labels.padEnd(width, '.0');
}

function formatValue(counter: number, modifier: string): string {
  const [, offset, widthText = '0', base = 'd'] =
    /^\{([+-]?\d+)(?:,(\d+)(?:,([doxXnN]))?)?\}$/.exec(modifier) ??
    invalid(`${quoted(modifier)} is not {OFFSET,WIDTH,BASE}, with a base of d, o, x, X, n or N.`);
  const value = counter + Number(offset);
  if (value < 0 || value > MAX_VALUE)
    invalid(`${quoted(modifier)} takes ${counter} outside 0 to ${MAX_VALUE}.`);
  const width = parseInteger(widthText, MAX_WIDTH);
  const digits = value.toString(RADIXES[base.toLowerCase()]);
  const text = /n/i.test(base) ? nibbles(digits, width) : digits.padStart(width, '0');
  return /[XN]/.test(base) ? text.toUpperCase() : text;
}

/** Puts the counter in place of each `$`. `$$` and `\$` are the sign itself. */
export function fillTemplate(template: string, counter: number): string {
  return template.replace(/\\[^]|\$\$|\$(\{[^}]*\}?)?/g, (match, modifier: string | undefined) => {
    if (match.startsWith('\\')) return match;
    return match === '$$' ? '$' : formatValue(counter, modifier ?? '{0}');
  });
}
