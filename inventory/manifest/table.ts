// A manifest as a table, turned into the tree that the same manifest in YAML would give.
import { groupBy } from '../../support/group-by.js';
import { quote, squash } from '../../support/document/spelling.js';
import { type Entry, fail, type Fragment, valueOf } from '../../support/document/tree.js';
import { yesOrNo } from '../../support/document/values.js';
import type { Cells } from './cells.js';
import {
  COUNT_COLUMNS,
  GROUP_COLUMNS,
  MATCHER_COLUMNS,
  PRODUCT_COLUMNS,
  TRANSLATION_COLUMNS,
} from './columns.js';

/** A row may give only a product's settings, such as `hold`. */
function isSettingsOnly({ values }: Cells): boolean {
  const keys = [...values.keys()].filter((key) => key !== 'product' && key !== 'model');
  return keys.length > 0 && keys.every((key) => PRODUCT_COLUMNS.includes(key));
}

function entriesOf({ where, values }: Cells, keys: readonly string[]): Entry[] {
  return [...values]
    .filter(([key]) => keys.includes(key))
    .map(([key, text]) => ({ key, where, value: { where, type: 'text', text } }));
}

function listEntry(key: string, where: string, items: Fragment[]): Entry {
  return { key, where, value: { where, type: 'list', items } };
}

/**
 * What a group's rows say of the whole group. One row may say it for all, but two may not disagree.
 */
function agreed(group: readonly Cells[], keys: readonly string[]): Entry[] {
  return keys.flatMap((key) => {
    const [first, ...others] = group.filter(({ values }) => values.has(key));
    const other = others.find(
      ({ values }) => squash(values.get(key)!) !== squash(first!.values.get(key)!),
    );
    if (other)
      fail(
        other,
        `${key} ${quote(other.values.get(key)!)} differs from the ${quote(first!.values.get(key)!)} of an earlier row in the same group.`,
      );
    return first ? entriesOf(first, [key]) : [];
  });
}

/** `hint vi` and its like make `hint` a text for each language, with `hint` itself as English. */
function groupEntries(group: readonly Cells[]): Entry[] {
  return GROUP_COLUMNS.flatMap((key): Entry[] => {
    const plain = agreed(group, [key]);
    const columns = TRANSLATION_COLUMNS.filter((column) => column.startsWith(`${key} `));
    const translations = agreed(group, columns);
    if (!translations[0]) return plain;
    const { where } = translations[0];
    const entries = [...plain, ...translations].map((entry) => ({
      ...entry,
      key: entry.key.split(' ')[1] ?? 'en',
    }));
    return [{ key, where, value: { where, type: 'map', entries } }];
  });
}

/**
 * Rows with the same word under anyOf are alternatives, and that word is their requirement's name.
 */
function requirementEntries(rows: readonly Cells[], where: string): Entry[] {
  const lists: Record<string, Fragment[]> = { require: [], forbid: [] };
  const deviceRows = rows.filter((row) => !isSettingsOnly(row));
  for (const group of groupBy(deviceRows, (row) => row.values.get('anyOf')?.toLowerCase() ?? row)) {
    const first = group[0]!;
    const rowFragment = (row: Cells): Extract<Fragment, { type: 'map' }> => ({
      where: row.where,
      type: 'map',
      entries: entriesOf(row, ['name', ...MATCHER_COLUMNS]),
    });
    const [label] = entriesOf(first, ['anyOf']);
    const entries = label
      ? [{ ...label, key: 'name' }, listEntry('anyOf', first.where, group.map(rowFragment))]
      : rowFragment(first).entries;
    const [forbid] = agreed(group, ['forbid']);
    const forbidden = forbid && valueOf(forbid.value, 'forbid', yesOrNo);
    const counts = agreed(group, COUNT_COLUMNS).filter(
      ({ value }) => !(forbidden && value.type === 'text' && /^(0|no?|false)$/i.test(value.text)),
    );
    if (forbidden && counts[0]) fail(counts[0], `a forbidden device has no ${counts[0].key}.`);
    lists[forbidden ? 'forbid' : 'require']!.push({
      where: first.where,
      type: 'map',
      entries: [...entries, ...groupEntries(group), ...counts],
    });
  }
  return Object.entries(lists).map(([key, items]) => listEntry(key, where, items));
}

function productEntries(rows: readonly Cells[]): Entry[] {
  const entries = agreed(rows, [...PRODUCT_COLUMNS, 'model']);
  return entries.map((entry) => (entry.key === 'product' ? { ...entry, key: 'name' } : entry));
}

/** Rows without a product or model hold for every product. */
export function tableToTree(rows: readonly Cells[], file: string): Fragment {
  const productOf = ({ values }: Cells): string | undefined =>
    (values.get('model') ?? values.get('product'))?.toLowerCase();
  if (!rows.some(({ values }) => values.has('model'))) {
    return {
      where: file,
      type: 'map',
      entries: [...productEntries(rows), ...requirementEntries(rows, file)],
    };
  }
  // Merged cells, or a model written once for the rows below it, would silently make those rows
  // everyone's.
  const firstOwn = rows.findIndex(productOf);
  const ambiguous = rows.slice(firstOwn).find((row) => !productOf(row));
  if (ambiguous)
    fail(
      ambiguous,
      'this row has no model. Fill it in, or move the row above all that have one if it holds for every product.',
    );
  const products = groupBy(rows.slice(firstOwn), productOf).map((group): Fragment => {
    const { where } = group[0]!;
    return {
      where,
      type: 'map',
      entries: [...productEntries(group), ...requirementEntries(group, where)],
    };
  });
  const shared = rows.slice(0, firstOwn);
  return {
    where: file,
    type: 'map',
    entries: [
      ...productEntries(shared),
      ...requirementEntries(shared, file),
      listEntry('products', file, products),
    ],
  };
}
