// A user's file as a tree of text. Nothing is a number or a boolean until a reader asks for one, so
// `0403` stays `0403`.
import { InputError } from '../input-error.js';
import { findWord, quote, suggest } from './spelling.js';
import { type Doubt, findSwallowedKey, lookalikeAdvice, withoutCurlyQuotes } from './typing.js';

export interface Entry {
  readonly key: string;
  readonly where: string;
  readonly value: Fragment;
}

/**
 * Of YAML's text without quotes, which runs on over any key that is typed with full-width signs.
 */
interface Unquoted {
  readonly doubt: Doubt;
  /** A label on one line, where a key's name after a space is just a word. */
  readonly isSentence: boolean;
}

/** `where` is the file and the line or row, for messages. */
export type Fragment = { readonly where: string } & (
  | { readonly type: 'text'; readonly text: string; readonly unquoted?: Unquoted }
  | { readonly type: 'list'; readonly items: readonly Fragment[] }
  | { readonly type: 'map'; readonly entries: readonly Entry[] }
);

export function fail({ where }: { where: string }, message: string): never {
  throw new InputError(`${where}: ${message}`);
}

/** The entry, and those of `keys` that its value has swallowed. */
function separated(entry: Entry, keys: readonly string[]): Entry[] {
  const { value } = entry;
  if (value.type !== 'text' || !value.unquoted) return [entry];
  const { doubt, isSentence } = value.unquoted;
  const found = findSwallowedKey(value.text, keys, isSentence);
  if (!found) return [entry];
  const tell = (problem: string): void => doubt(value, problem);
  tell(found.problem);
  const next = {
    ...entry,
    key: found.key,
    value: { ...value, text: withoutCurlyQuotes(found.after, tell) },
  };
  const others = keys.filter((key) => key !== found.key);
  return [{ ...entry, value: { ...value, text: found.before } }, ...separated(next, others)];
}

/**
 * A map's values by their proper keys. An unknown or repeated key is an error, since it may be a
 * typo.
 */
export function fieldsOf<K extends string>(
  fragment: Fragment,
  keys: readonly K[],
  what: string,
): Partial<Record<K, Fragment>> {
  if (fragment.type !== 'map') {
    const advice = fragment.type === 'text' ? lookalikeAdvice(fragment.text) : undefined;
    fail(fragment, advice ?? `${what} must be "key: value" pairs, with a space after each colon.`);
  }
  const fields: Partial<Record<K, Fragment>> = {};
  const given = fragment.entries.map((entry) => findWord(entry.key, keys));
  const absent = keys.filter((key) => !given.includes(key));
  for (const entry of fragment.entries.flatMap((written) => separated(written, absent))) {
    const key = findWord(entry.key, keys);
    if (!key)
      fail(
        entry,
        lookalikeAdvice(entry.key) ??
          `unknown key ${quote(entry.key)}. ${suggest(entry.key, keys)}`,
      );
    if (fields[key]) fail(entry, `${key} is given twice.`);
    fields[key] = entry.value;
  }
  return fields;
}

/** A single value stands for a list of one, and an empty one for none. */
export function itemsOf(fragment: Fragment | undefined): readonly Fragment[] {
  if (!fragment || (fragment.type === 'text' && fragment.text === '')) return [];
  return fragment.type === 'list' ? fragment.items : [fragment];
}

/** Thrown by a parser of one value; the message continues "KEY VALUE …". */
export class BadValue extends Error {}

export type Parser<T> = (text: string) => T;

export function valueOf<T>(fragment: Fragment, key: string, parse: Parser<T>): T {
  if (fragment.type !== 'text')
    fail(fragment, `${key} must be a single value, not a ${fragment.type}.`);
  if (fragment.text === '') fail(fragment, `${key} has no value.`);
  try {
    return parse(fragment.text);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    const advice = lookalikeAdvice(fragment.text);
    fail(
      fragment,
      `${key} ${quote(fragment.text)} ${error.message}${advice ? ` Note that ${advice}` : ''}`,
    );
  }
}

export type Parsed<P> = { -readonly [K in keyof P]?: P[K] extends Parser<infer T> ? T : never };

/** Reads those of `fields` that `parsers` has a parser for. */
export function valuesOf<P extends Record<string, Parser<unknown>>>(
  fields: Partial<Record<string, Fragment>>,
  parsers: P,
): Parsed<P> {
  const given = Object.entries(parsers).filter(([key]) => fields[key]);
  return Object.fromEntries(
    given.map(([key, parse]) => [key, valueOf(fields[key]!, key, parse)]),
  ) as Parsed<P>;
}

export function keysOf<T extends object>(object: T): (keyof T & string)[] {
  return Object.keys(object) as (keyof T & string)[];
}

/** Reads a value that came from a flag, a variable or a caller, and not from a file. */
export function parseArgument<T>(source: string, text: string, parse: Parser<T>): T {
  if (text.trim() === '') throw new InputError(`${source} has no value.`);
  try {
    return parse(text.trim());
  } catch (error) {
    throw error instanceof BadValue
      ? new InputError(`${source} ${quote(text)} ${error.message}`)
      : error;
  }
}
