// Text in the code page that Excel saves CSV in, which the file does not name.
import { isAscii, isUtf8 } from 'node:buffer';
import { InputError } from '../input-error.js';
import { decodeText, encodingOf, NEVER_WESTERN, tidyText, windows1252 } from './decode.js';
import type { Notify } from './rows.js';
import { quote } from './spelling.js';

/** `TextDecoder`'s name of each, with chardet's. */
const EAST_ASIAN = { gbk: 'GB18030', big5: 'Big5', shift_jis: 'Shift_JIS', 'euc-kr': 'EUC-KR' };
const VIETNAMESE = 'windows-1258';
const ALIASES = new Map(
  Object.entries({
    cp936: 'gbk',
    cp950: 'big5',
    cp932: 'shift_jis',
    cp949: 'euc-kr',
    utf16: 'utf-16le',
  }),
);
/** chardet's confidence, of 100, and its lead over the next reading. */
const SURE = 70;
const LEAD = 25;
const SAMPLE_BYTES = 64 * 1024;

/** What Western text does not have, in bytes. */
const NOT_WESTERN = [
  // A symbol that is joined to an accented letter or to another symbol, or is inside a word.
  /[\x81-\x83\x86-\x90\x98\x9b\xa1-\xa8\xaa\xac\xad\xaf\xb1-\xba\xbc-\xbe\xd7\xf7][\x80-\x9f\xa1-\xff]/,
  /[\xa1-\xff][\x81-\x83\x86-\x90\x98\xa1-\xa8\xaa\xac\xad\xaf-\xba\xbc-\xbf\xd7\xf7]/,
  /[\x81\x83\x86-\x89\x8d\x8f\x90\x98\xa2-\xa6\xa8\xaa\xac\xaf\xb6\xb8\xb9\xbc-\xbe][@-Z[-`a-z{-~]/,
  // Accented letters that make a word by themselves, or whose cases are mixed.
  /(?<![A-Za-z\x80-\xff])[\xa1-\xff]{2,}(?![A-Za-z\x80-\xff])/,
  /[\xe0-\xff][\xc0-\xde]|[A-Za-z][\xc0-\xde][\xe0-\xff]|[a-z][\xc0-\xde]/,
  /[\x80-\x9f\xa1-\xff]{4}/,
];
/**
 * A tone mark after a vowel (but not Italian "può" and "ciò"), "ươ", or a word that starts with
 * "đ".
 */
const VIETNAMESE_SIGN =
  /(?<!\bpu|ci)(?<=[aeiouy\xe2\xe3\xea\xf4\xf5\xfd])[\xcc\xd2\xde\xec\xf2]|\xfd\xf5|(?<![a-z\x80-\xff])[\xd0\xf0](?=[a-z\xe0-\xfd])/gi;

function decodeAs(bytes: Uint8Array, encoding: string): string | undefined {
  if (encoding === 'windows-1252') return windows1252(Buffer.from(bytes).toString('latin1'));
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    // Windows-1258 stores a tone mark apart from its letter.
    return encoding === VIETNAMESE ? text.normalize('NFC') : text;
  } catch {
    return undefined;
  }
}

function encodingNamed(name: string): string {
  const label = name.normalize('NFKC').toLowerCase();
  try {
    return new TextDecoder(ALIASES.get(label) ?? label).encoding;
  } catch {
    const examples = [...Object.keys(EAST_ASIAN), VIETNAMESE, 'windows-1252'].join(', ');
    throw new InputError(`--encoding ${quote(name)} is unknown. Use a name such as ${examples}.`);
  }
}

type Reading = { readonly encoding: string; readonly text: string; readonly confidence: number };

/** The readings that have no undefined character, the likeliest first. */
async function eastAsianReadings(bytes: Uint8Array): Promise<Reading[]> {
  const matches = (await import('chardet')).analyse(bytes.subarray(0, SAMPLE_BYTES));
  const readings = Object.entries(EAST_ASIAN).flatMap(([encoding, detected]) => {
    const text = decodeAs(bytes, encoding);
    if (text === undefined || /[\p{Co}\x80-\x9f]/u.test(text)) return [];
    return {
      encoding,
      text,
      confidence: matches.find(({ name }) => name === detected)?.confidence ?? 0,
    };
  });
  return readings.sort((a, b) => b.confidence - a.confidence);
}

/** `readings` has the likeliest first. */
export class UnsureEncoding extends InputError {
  constructor(
    message: string,
    readonly readings: readonly Reading[],
  ) {
    super(message);
  }
}

function unsure(file: string, raw: string, others: readonly Reading[]): UnsureEncoding {
  const western = { encoding: 'windows-1252', text: windows1252(raw), confidence: 0 };
  const isWesternLikeliest = !NEVER_WESTERN.test(raw) && (others[0]?.confidence ?? 0) < LEAD;
  const readings = isWesternLikeliest ? [western, ...others] : [...others, western];
  const line = raw.split(/\r\n?|\n/).findIndex((text) => /[\x80-\xff]/.test(text));
  const choices = readings.map(({ encoding, text }) => {
    const shown = text.split(/\r\n?|\n/)[line] ?? '';
    const start = Math.max(0, shown.search(/[^\0-\x7f]/) - 20);
    return `--encoding ${encoding} reads ${quote(shown.slice(start))}`;
  });
  return new UnsureEncoding(
    `${file}, line ${line + 1}: the text is not UTF-8, and its encoding is not certain. Save the file as UTF-8, or give its encoding: ${choices.join('; ')}.`,
    readings,
  );
}

async function detect(bytes: Uint8Array, file: string, notify: Notify): Promise<string> {
  const raw = Buffer.from(bytes).toString('latin1');
  const vietnameseSigns = raw.match(VIETNAMESE_SIGN)?.length ?? 0;
  if (vietnameseSigns === 0 && !NOT_WESTERN.some((sign) => sign.test(raw)))
    return decodeText(bytes, file);
  const readings = await eastAsianReadings(bytes);
  const vietnamese = vietnameseSigns > 0 ? decodeAs(bytes, VIETNAMESE) : undefined;
  if (vietnamese !== undefined) {
    // Read rightly, every mark joins a letter, and no letter is one that Vietnamese lacks.
    const isSpelledRightly = !/[\p{M}\x80-\x9f\xa1-\xbfäåæçëîïñöøûüÿß]/iu.test(vietnamese);
    const confidence = isSpelledRightly ? Math.min(100, 25 * vietnameseSigns) : 0;
    readings.push({ encoding: VIETNAMESE, text: vietnamese, confidence });
    readings.sort((a, b) => b.confidence - a.confidence);
  }
  const [best, next] = readings;
  if (!best || best.confidence < SURE || best.confidence - (next?.confidence ?? 0) < LEAD)
    throw unsure(file, raw, readings);
  notify(`${file}: read as ${best.encoding}.`);
  return tidyText(best.text, file);
}

/**
 * Unicode is read as such, whatever `encoding` says. Without one, a code page is read only if it is
 * certain.
 */
export async function decodeAnyText(
  bytes: Uint8Array,
  file: string,
  encoding: string | undefined,
  notify: Notify,
): Promise<string> {
  const given = encoding === undefined ? undefined : encodingNamed(encoding);
  const hasUtf8Mark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  if (hasUtf8Mark || isUtf8(bytes) || encodingOf(bytes) !== 'utf-8') {
    if (given && !given.startsWith('utf-') && !isAscii(bytes))
      notify(`${file}: read as Unicode, not as ${given}.`);
    return decodeText(bytes, file);
  }
  if (bytes.includes(0)) throw new InputError(`${file} is not a text file. Save it as UTF-8.`);
  if (!given) return detect(bytes, file, notify);
  const text = decodeAs(bytes, given);
  if (text === undefined)
    throw new InputError(`${file} is not in ${given}. Give another --encoding, or none.`);
  return tidyText(text, file);
}
