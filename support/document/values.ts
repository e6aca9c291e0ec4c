// Parsers for single values, in every spelling that people and their programs use.
import { printable } from '../text.js';
import { valueType, type ValueType } from './shape.js';
import { findWord, suggest } from './spelling.js';
import { BadValue } from './tree.js';

export const MAX_PLAIN_TEXT = 256;

// A spreadsheet may write 2 as 2.0, and 115200 as 115,200. Three zeros could be either, and count
// as thousands.
const GROUPED_NUMBER = /^[1-9]\d{0,2}([,. '\u202f]\d{3})+([.,]00?)?$/;
const PLAIN_NUMBER = /^\+?\d+([.,]00?)?$/;
const DECIMAL_NUMBER = /^\d*\.?\d+$/;
const YES = /^(true|yes|y|on|1|x)$/i;
const NO = /^(false|no|n|off|0)$/i;

export function bad(message: string): never {
  throw new BadValue(message);
}

export const plainText: ValueType<string> = valueType(
  { freeText: { maxLength: MAX_PLAIN_TEXT } },
  (text) =>
    text.length > MAX_PLAIN_TEXT
      ? bad(`is longer than ${MAX_PLAIN_TEXT} characters.`)
      : printable(text).replace(/\s+/g, ' ').trim(),
);

/** `aliases` are other words for the choices. */
export function oneOf<const T extends string>(
  choices: readonly T[],
  aliases: Readonly<Record<string, NoInfer<T>>> = {},
): ValueType<T> {
  const otherWords = Object.keys(aliases);
  return valueType({ words: choices, aliases: otherWords }, (text) => {
    const alias = findWord(text, otherWords);
    if (alias !== undefined) return aliases[alias]!;
    return findWord(text, choices) ?? bad(`is unknown. ${suggest(text, choices)}`);
  });
}

export function wholeNumber(min: number, max: number): ValueType<number> {
  const patterns = [PLAIN_NUMBER, GROUPED_NUMBER];
  return valueType({ patterns, number: { whole: true, min, max } }, (text) => {
    const isNumber = patterns.some((pattern) => pattern.test(text));
    const value = isNumber ? Number(text.replace(/[.,]00?$/, '').replace(/\D/g, '')) : NaN;
    return value >= min && value <= max
      ? value
      : bad(`is not a whole number from ${min} to ${max}.`);
  });
}

export function seconds(min: number, max: number): ValueType<number> {
  return valueType({ patterns: [DECIMAL_NUMBER], number: { whole: false, min, max } }, (text) => {
    const value = DECIMAL_NUMBER.test(text) ? Number(text) : NaN;
    return value >= min && value <= max
      ? value
      : bad(`is not a number of seconds from ${min} to ${max}.`);
  });
}

export const yesOrNo: ValueType<boolean> = valueType(
  { boolean: true, patterns: [YES, NO], number: { whole: true, min: 0, max: 1 } },
  (text) => {
    if (YES.test(text)) return true;
    if (NO.test(text)) return false;
    return bad('is neither yes nor no.');
  },
);
