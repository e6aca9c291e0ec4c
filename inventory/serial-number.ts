import { printable } from '../support/text.js';

/**
 * Zero-width spaces and joiners, soft hyphens, direction marks, variation selectors, fillers, and
 * the blank of Braille.
 */
const INVISIBLE = /[\p{Default_Ignorable_Code_Point}\p{Cf}\u2800]/gu;

export function withoutInvisible(text: string): string {
  return text.replace(INVISIBLE, '');
}

/**
 * A serial number as its label shows it. Pasted text brings invisible characters along, and a
 * Chinese input method turns a scanner's keystrokes into full-width ones. The server's keys are
 * made from this, so a change needs a migration.
 */
export function tidySerial(text: string): string {
  return printable(withoutInvisible(text).normalize('NFKC')).trim();
}

export function isSameSerial(one: string, other: string): boolean {
  return tidySerial(one).toUpperCase() === tidySerial(other).toUpperCase();
}
