// What an input method, a word processor or a Windows path puts into a file in place of what was
// meant. No message quotes the value, which may be a secret.
import { findWord } from './spelling.js';

/**
 * Is told of text that does not say what it seems to. If it returns, the text is read as it was
 * probably meant.
 */
export type Doubt = (place: { readonly where: string }, problem: string) => void;

/** A label is for people, and an argument for a program. Both may hold what a value may not. */
export type Use = 'label' | 'argument' | 'value';

const LOOKALIKE = /[\u3000、。「」【】“”„‘’‚«»–—\uff01-\uff5e]/;
const PLAIN_SIGNS = { ',': '、', '.': '。', '[': '【', ']': '】', '-': '–—', "'": '「」“”„‘’‚«»' };
const OPENING_QUOTE = /^[“”„‘’‚«「＂＇]/;
const CLOSING_QUOTE = /[“”‘’»」＂＇"']$/;
const COMMENT_OR_LAST_COMMA = /＃.*|[，、；。]$/;
/** As in “Li”的耳机, where the quotes are part of a device's name. */
const QUOTED_FIRST_WORD = /^.[^*?”’»」]+[”’»」][^“”‘’»」＂＇"'#]+$/;
const LIST_COMMA = /(?<=[!-~”’] ?)[，、](?= ?[!-~“‘])/;
/** A sign that ends a value, then a word and a colon. */
const NEXT_KEY = /([，、；。,;\s])(?=( ?([a-z][\w -]{0,30})([：:])))/gi;
const FOREIGN_WORDS = /^(?![a-zａ-ｚ])\p{L}[^*]*$/iu;

/**
 * Escapes that nobody types by accident: JSON's and YAML's writers use them for quotes and letters.
 */
const DELIBERATE_ESCAPE = /^\\([\\"/\n ]|u[\da-fA-F]{4}|U[\da-fA-F]{8}|x[a-fA-F][\da-fA-F])/;
const ESCAPE_IN_TEXT = /^\\[nrte0_x]/;
const WINDOWS_PATH =
  /\b[c-zC-Z]:\\(?!\\|n[^a-z])|^(\.\.?|%\w+%|\\\\[\w.-]+)\\(?!\\)|^[\w\\=-]+\.[a-zA-Z]{2,4}$/;

/** Names the first character that only looks like one of the keyboard's, and says what to type. */
export function lookalikeAdvice(text: string): string | undefined {
  const [char] = LOOKALIKE.exec(text) ?? [];
  if (!char) return undefined;
  const code = `U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
  if (char === '\u3000')
    return `a full-width space (${code}) is not a plain one. Type plain spaces in its place.`;
  const plain =
    Object.entries(PLAIN_SIGNS).find(([, chars]) => chars.includes(char))?.[0] ??
    char.normalize('NFKC');
  return `"${char}" (${code}) is not the plain "${plain}". Type "${plain}${/[:,]/.test(plain) ? ' ' : ''}" in its place.`;
}

export function backslashAdvice(escape: string): string {
  return `between double quotes, ${escape} is an escape and not a backslash. Use single quotes, as in 'C:\\tools', or in JSON write each backslash twice.`;
}

/**
 * The first backslash that was probably meant as one, with the character after it. `source` stood
 * in double quotes.
 */
export function accidentalEscape(source: string, use: Use): string | undefined {
  const mayHaveControls = use !== 'value' && !WINDOWS_PATH.test(source);
  for (const { index } of source.matchAll(/\\.?/gs)) {
    const rest = source.slice(index, index + 11);
    const isLastLineEnd = /^(\\r)?\\n$/.test(rest) && !WINDOWS_PATH.test(source);
    if (
      DELIBERATE_ESCAPE.test(rest) ||
      isLastLineEnd ||
      (mayHaveControls && ESCAPE_IN_TEXT.test(rest))
    )
      continue;
    return rest.slice(0, 2);
  }
  return undefined;
}

function adviceForValue(sign: string): string {
  return `${lookalikeAdvice(sign)} If it is part of the value, put the value in single quotes.`;
}

/** A value without the curly quotes that were meant to enclose it. */
export function withoutCurlyQuotes(text: string, tell: (problem: string) => void): string {
  if (!OPENING_QUOTE.test(text) || QUOTED_FIRST_WORD.test(text)) return text;
  tell(
    `the curly quote ${text[0]} would become part of the value. Leave the quotes out, or in YAML type plain ones: '.`,
  );
  return text.slice(1).replace(CLOSING_QUOTE, '').trim();
}

/** An unquoted value without the full-width comment or comma that was meant to end it. */
export function withoutFullWidthEnd(text: string, tell: (problem: string) => void): string {
  const end = COMMENT_OR_LAST_COMMA.exec(text);
  if (!end) return text;
  tell(adviceForValue(end[0]));
  return text.slice(0, end.index).trim();
}

/** The items of `[a，b]`, which YAML takes for one. */
export function splitAtFullWidthCommas(text: string, tell: (problem: string) => void): string[] {
  const [comma] = LIST_COMMA.exec(text) ?? [];
  if (comma) tell(adviceForValue(comma));
  return text.split(LIST_COMMA).map((item) => item.trim());
}

interface SwallowedKey {
  readonly before: string;
  readonly key: string;
  readonly after: string;
  readonly problem: string;
}

/** Finds one of `keys` inside an unquoted value, as in `串口，count：3`. */
export function findSwallowedKey(
  text: string,
  keys: readonly string[],
  isSentence: boolean,
): SwallowedKey | undefined {
  for (const { 1: separator = '', 2: found = '', 3: word = '', 4: colon, index } of text.matchAll(
    NEXT_KEY,
  )) {
    const advice = lookalikeAdvice(`${separator}${colon}`);
    if (!advice) continue;
    const key = findWord(word, keys);
    if (!key) continue;
    const after = text.slice(index + 1 + found.length).trim();
    // A sentence may use a key that is an ordinary word, and go on in its own language.
    const isProse = key === key.toLowerCase() && (separator === ' ' || FOREIGN_WORDS.test(after));
    if (isSentence && isProse) continue;
    const problem = `${key} would be read as part of the text before it: ${advice} Give ${key} a line of its own, or if it is part of the text, put the text in single quotes.`;
    return { before: text.slice(0, index).trim(), key, after, problem };
  }
  return undefined;
}
