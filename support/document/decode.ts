// Text as editors, shells and spreadsheets save it.
import { InputError } from '../input-error.js';

/**
 * Windows-1252's 0x80 to 0x9f. Some Node releases decode that label as Latin-1, so `TextDecoder` is
 * not asked.
 */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** `raw` has one character for each byte. */
export function windows1252(raw: string): string {
  return raw.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80]!);
}

export function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  const zeros = [0, 0];
  for (const [at, byte] of bytes.subarray(0, 400).entries()) if (byte === 0) zeros[at % 2]! += 1;
  if (Math.max(...zeros) * 8 <= Math.min(400, bytes.length)) return 'utf-8';
  return zeros[1]! > zeros[0]! ? 'utf-16le' : 'utf-16be';
}

/**
 * Western text has few accented letters in a row, and no UTF-8 in it; other code pages and mixed
 * files do.
 */
export const NEVER_WESTERN =
  /[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|(\x83[@-~]){2}/;

function decodeWestern(bytes: Uint8Array, file: string): string {
  const raw = Array.from(bytes, (byte) => String.fromCharCode(byte))
    .join('')
    .replace(/^\xef\xbb\xbf/, '');
  const foreign = raw.search(NEVER_WESTERN);
  if (foreign >= 0)
    throw new InputError(
      `${file}, line ${raw.slice(0, foreign).split('\n').length}: the text is neither UTF-8 nor Windows-1252. Save the file as UTF-8.`,
    );
  return windows1252(raw);
}

/** Reads Unicode or Windows-1252, and tidies it. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8') throw new InputError(`${file} is not a text file, or is cut short.`);
    text = decodeWestern(bytes, file);
  }
  return tidyText(text, file);
}

/** Without byte-order marks, with `\n` for every line end and a plain space for a no-break one. */
export function tidyText(text: string, file: string): string {
  if (text.includes('\0')) throw new InputError(`${file} is not a text file. Save it as UTF-8.`);
  // Ctrl-Z is the end-of-file mark that `copy` appends.
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  return text
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/\r\r?\n|\r/g, '\n')
    .replaceAll('\u00a0', ' ');
}
