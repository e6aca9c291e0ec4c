// A document's keys, declared once: the reader works from a declaration, and a JSON Schema is
// written from it.
import { fail, itemsOf, type Fragment, type Parser, valueOf } from './tree.js';

/** The ways in which one value may be written. Any one of them will do. */
export interface Spellings {
  /**
   * The proper words. These and `aliases` are read in any letter case, with any spaces, `_` and
   * `-`.
   */
  readonly words?: readonly string[];
  readonly aliases?: readonly string[];
  readonly patterns?: readonly RegExp[];
  readonly freeText?: { readonly maxLength: number; readonly except?: RegExp };
  /** What YAML and JSON take for a number, and for a boolean. */
  readonly number?: { readonly whole: boolean; readonly min: number; readonly max?: number };
  readonly boolean?: true;
}

export type ValueType<T> = Parser<T> & { readonly spellings: Spellings };

export function valueType<T>(spellings: Spellings, parse: Parser<T>): ValueType<T> {
  return Object.assign(parse, { spellings });
}

export type Shape =
  | { readonly type: 'anything' }
  | { readonly type: 'value'; readonly spellings: Spellings }
  | {
      readonly type: 'list';
      readonly item: Shape;
      readonly maxItems: number;
      readonly mayBeEmpty?: true;
      /** Otherwise one item stands for a list of one. */
      readonly onlyAsList?: true;
    }
  | { readonly type: 'map'; readonly keys: Keys; readonly needsOneOf?: readonly string[] }
  | { readonly type: 'either'; readonly shapes: readonly Shape[] };

export interface Key {
  /** What an editor shows beside the key. */
  readonly description: string;
  readonly shape: Shape;
}
export type Keys = Readonly<Record<string, Key>>;

/** A key whose value can be read without regard to the keys around it. */
export interface Field<T> extends Key {
  read(fragment: Fragment, key: string): T;
}
export type Fields = Readonly<Record<string, Field<unknown>>>;
export type ValuesOf<F extends Fields> = { readonly [K in keyof F]?: ReturnType<F[K]['read']> };

export function field<T>(type: ValueType<T>, description: string): Field<T> {
  return {
    description,
    shape: { type: 'value', spellings: type.spellings },
    read: (fragment, key) => valueOf(fragment, key, type),
  };
}

/** `what` names the items, in the plural. */
export function limitedItems(
  fragment: Fragment | undefined,
  limit: number,
  what: string,
): readonly Fragment[] {
  const items = itemsOf(fragment);
  return items.length > limit
    ? fail(items[limit]!, `there are more than ${limit} ${what}.`)
    : items;
}

/** One or more of `item`. */
export function listField<T>(item: Field<T>, maxItems: number, what: string): Field<readonly T[]> {
  return {
    description: item.description,
    shape: { type: 'list', item: item.shape, maxItems },
    read(fragment, key) {
      const values = limitedItems(fragment, maxItems, what).map((one) => item.read(one, key));
      return values.length > 0 ? values : fail(fragment, `${key} has no value.`);
    },
  };
}

function splitAtCommas(fragment: Fragment): Fragment {
  if (fragment.type !== 'text') return fragment;
  const texts = fragment.text.split(/[,，、\n]/).map((text) => text.trim());
  const items = texts.filter(Boolean).map((text) => ({ ...fragment, text }));
  return { where: fragment.where, type: 'list', items };
}

/** A list that a table can give too. A cell holds no list, so it has commas between the items. */
export function commaListField<T>(
  item: Field<T>,
  maxItems: number,
  what: string,
): Field<readonly T[]> {
  const list = listField(item, maxItems, what);
  return { ...list, read: (fragment, key) => list.read(splitAtCommas(fragment), key) };
}

/** Reads those of `fragments` that `fields` declares. */
export function readFields<F extends Fields>(
  fragments: Partial<Record<string, Fragment>>,
  fields: F,
): ValuesOf<F> {
  const values: Record<string, unknown> = {};
  for (const [key, declared] of Object.entries(fields)) {
    const fragment = fragments[key];
    if (fragment) values[key] = declared.read(fragment, key);
  }
  return values as ValuesOf<F>;
}
