import { InputError } from '../input-error.js';

/** 200 for each of the most devices that a host can have. */
const MAX_VALUES = 1_000_000;

/** Parsing takes up to 100 bytes of memory for each value, so they are counted first. */
export function refuseHugeJson(text: string, file: string): void {
  let values = 0;
  let inString = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '\\') at++;
    else if (char === '"') inString = !inString;
    else if (!inString && (char === ',' || char === '[' || char === '{')) values++;
    if (values > MAX_VALUES)
      throw new InputError(`${file} holds more than the limit of ${MAX_VALUES} values.`);
  }
}
