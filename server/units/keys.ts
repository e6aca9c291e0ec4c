import { createHash } from 'node:crypto';
import { tidySerial } from '../../inventory/serial-number.js';

/** PostgreSQL refuses an index entry of more than about 2,700 bytes. */
const MAX_KEY = 400;
const MAX_LABEL = 200;

/**
 * The same for every spelling of a serial number. Upper case, since a letter's lower case can
 * depend on its neighbours.
 */
export function serialKey(serial: string): string {
  const key = tidySerial(serial).toUpperCase();
  if (key.length <= MAX_KEY) return key;
  return `${cut(key, MAX_KEY)}\n${createHash('sha256').update(key).digest('hex')}`;
}

/** Short enough for an index. */
export function indexedLabel(text: string): string {
  return cut(text, MAX_LABEL);
}

function cut(text: string, length: number): string {
  return text.slice(0, length).replace(/\p{Cs}$/u, '');
}
