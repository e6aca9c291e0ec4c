// Parsers for the values that name devices, in every spelling that people and their programs use.
import { valueType, type ValueType } from '../support/document/shape.js';
import { bad, oneOf } from '../support/document/values.js';
import { type Kind, KIND_NAMES, KINDS } from './kinds.js';

const GUID_GROUPS = /([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})/.source;
const BARE_GUID = new RegExp(`^\\s*${GUID_GROUPS}\\s*$`, 'i');
const BRACED_GUID = new RegExp(`^\\{\\s*${GUID_GROUPS}\\s*\\}$`, 'i');
/** An id of decimal digits, as a spreadsheet may write it: `403.0`. */
const ID_WITH_DECIMALS = /^(\d{1,4})[.,]0{1,2}$/;

export const kind: ValueType<Kind> = oneOf(
  KINDS,
  Object.fromEntries(KINDS.map((one) => [KIND_NAMES[one], one])),
);

export const guid: ValueType<string> = valueType({ patterns: [BARE_GUID, BRACED_GUID] }, (text) => {
  const groups = BARE_GUID.exec(text) ?? BRACED_GUID.exec(text);
  return (
    groups?.slice(1).join('-').toLowerCase() ??
    bad('is not a GUID such as 53d29ef7-377c-4d14-864b-eb3a85769359.')
  );
});

export const BECAME_A_NUMBER =
  'is an id that a spreadsheet turned into a number. Type it again with 0x in front, such as 0x1E10.';

/**
 * `0403`, `403`, `0x0403`, `0403h` and `VID_0403` are one id. `prefixes` are those that Windows
 * gives this half of it.
 */
export function hexId(prefixes: 'vid|ven' | 'pid|dev'): ValueType<string> {
  const spelling = new RegExp(`^'?(?:(?:${prefixes})[_ ]?)?(?:0x)?([\\da-f]{1,4})h?$`, 'i');
  // To YAML `0x27c6` and `1e10` are numbers, so a number has no upper limit.
  return valueType(
    { patterns: [spelling, ID_WITH_DECIMALS], number: { whole: true, min: 0 } },
    (text) => {
      const digits = spelling.exec(text.replace(ID_WITH_DECIMALS, '$1'))?.[1];
      if (digits) return digits.toLowerCase().padStart(4, '0');
      return bad(
        /^\d+([.,]\d+)?e[+-]?\d+$|^[1-9]\d{0,2}([,. ]?0{3})+0{0,2}([.,]0+)?$/i.test(text)
          ? BECAME_A_NUMBER
          : 'is not four hex digits.',
      );
    },
  );
}

/**
 * No more than two decimals: `1,000 GB` and `1.000 GB` could each be one gigabyte or a thousand.
 */
const SIZE = /^(\d{1,15}(?:[.,]\d{1,2})?)\s*(?:([kmgt])(i?)[bo]?|b|bytes)$/i;

/** In bytes. A GB is 1000³ of them, as on a disk's label, and a GiB 1024³. */
export const size: ValueType<number> = valueType({ patterns: [SIZE] }, (text) => {
  const [, digits, prefix, binary] = SIZE.exec(text) ?? [];
  if (!digits)
    return bad('is not a size such as 120 GB, 7.5 GB or 64 GiB, with at most two decimals.');
  const power = prefix ? 'kmgt'.indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.round(Number(digits.replace(',', '.')) * (binary ? 1024 : 1000) ** power);
});
