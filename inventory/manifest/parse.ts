import { createHash } from 'node:crypto';
import { decodeAnyText, UnsureEncoding } from '../../support/document/code-pages.js';
import type { Notify } from '../../support/document/rows.js';
import { fail, type Fragment, parseArgument } from '../../support/document/tree.js';
import type { Doubt } from '../../support/document/typing.js';
import { wholeNumber } from '../../support/document/values.js';
import { kind } from '../values.js';
import { InputError } from '../../support/input-error.js';
import { type Cells, cellsToCsv, readCells } from './cells.js';
import { findHeader } from './columns.js';
import { describeMatcher } from './describe.js';
import { LIMITS } from './limits.js';
import type { Manifest, Product, Requirement } from './model.js';
import { readProducts } from './read.js';
import { chooseSheet } from './sheets.js';
import { tableToTree } from './table.js';

const ZIP = '504b0304';
/** An old .xls workbook, or one with a password. */
const COMPOUND_FILE = 'd0cf11e0';
const LABELS = ['name', 'hint', 'notes'];
const PROSE = [...LABELS, 'ask', 'prepare'];

function sha256(content: Uint8Array | string): string {
  return createHash('sha256').update(content).digest('hex');
}

/** For a file that is ambiguous. */
export interface ReadingOptions {
  /** Of a text file that is not Unicode. */
  readonly encoding?: string;
  /** Of a workbook. */
  readonly sheet?: string;
}

interface ParseOptions extends ReadingOptions {
  /**
   * A server has accepted it, so it must still open: text such as `#N/A` gets a notice, not a
   * refusal.
   */
  readonly stored?: boolean;
  /** YAML is taken exactly as it is defined, however it was typed. */
  readonly literal?: boolean;
}

/** A workbook has only `cells`, and YAML and JSON only `text`. */
type Source = {
  readonly tree: Fragment;
  readonly text?: string;
  readonly cells?: readonly Cells[];
};

/** Each format's library is loaded when a file needs it. */
async function sourceOf(
  bytes: Uint8Array,
  file: string,
  options: ParseOptions,
  notify: Notify,
): Promise<Source> {
  if (bytes.length > LIMITS.bytes)
    throw new InputError(`${file} is larger than the limit of 1 MiB.`);
  const magic = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (magic === COMPOUND_FILE)
    throw new InputError(
      `${file} is an old or password-protected workbook. Save it as plain .xlsx or .csv.`,
    );
  if (magic === ZIP) {
    const sheets = (await import('../../support/document/xlsx.js')).parseXlsx(bytes, file);
    const cells = readCells(chooseSheet(sheets, file, options.sheet, notify).rows, file, notify);
    return { tree: tableToTree(cells, file), cells };
  }
  if (options.sheet !== undefined)
    throw new InputError(`${file} is not a workbook. Leave out --sheet.`);
  const text = await decodeAnyText(bytes, file, options.encoding, notify);
  const isTable =
    /\.(csv|tsv)$/i.test(file) ||
    (!/\.(ya?ml|json)$/i.test(file) && !/^[ \t]*([[{]|- |(require|products) *[:：])/im.test(text));
  if (!isTable) {
    const { parseYaml } = await import('../../support/document/yaml.js');
    const doubt: Doubt = options.stored
      ? ({ where }, problem) => notify(`${where}: ${problem}`)
      : fail;
    const typing = options.literal ? {} : { doubt, labels: PROSE, commands: ['command'] };
    return { tree: parseYaml(text, file, typing), text };
  }
  const { parseCsv } = await import('../../support/document/csv.js');
  const rows = parseCsv(text, file, (sample) => findHeader(sample).score);
  const cells = readCells(rows, file, notify, options.stored);
  return { tree: tableToTree(cells, file), text, cells };
}

type Reading = Source & { readonly products: Product[]; readonly notices: string[] };

async function readOneWay(
  bytes: Uint8Array,
  file: string,
  options: ParseOptions,
): Promise<Reading> {
  const notices: string[] = [];
  const source = await sourceOf(bytes, file, options, (notice) => notices.push(notice));
  return { ...source, products: readProducts(source.tree), notices };
}

/** The likeliest reading, if the encoding decides nothing but labels. */
async function readDespite(
  unsure: UnsureEncoding,
  bytes: Uint8Array,
  file: string,
): Promise<Reading> {
  const readings: Reading[] = [];
  for (const { encoding } of unsure.readings) {
    // An encoding that breaks the syntax is the wrong one. One that shows a mistyped key may be the
    // right one.
    const isSound = await readOneWay(bytes, file, { encoding, literal: true }).catch(
      () => undefined,
    );
    if (!isSound) continue;
    const reading = await readOneWay(bytes, file, { encoding });
    reading.notices.unshift(
      `${unsure.message} Only labels depend on it, so it was read as ${encoding}.`,
    );
    readings.push(reading);
  }
  const [check = '', ...others] = readings.map(({ products }) =>
    JSON.stringify(products, (key, value: unknown) => (LABELS.includes(key) ? undefined : value)),
  );
  if (!readings[0] || /[^ -~]/.test(check) || others.some((other) => other !== check)) throw unsure;
  return readings[0];
}

async function read(bytes: Uint8Array, file: string, options: ParseOptions): Promise<Reading> {
  try {
    return await readOneWay(bytes, file, options);
  } catch (error) {
    if (error instanceof UnsureEncoding) return readDespite(error, bytes, file);
    if (!options.stored || !(error instanceof InputError)) throw error;
    // What seemed to be meant makes no manifest, so the text means what it did when the server
    // accepted it.
    const reading = await readOneWay(bytes, file, { ...options, literal: true });
    return { ...reading, notices: [`${error.message} The text was read exactly as it is typed.`] };
  }
}

/**
 * Reads YAML, JSON, CSV or xlsx. `file` is for messages, and its extension tells the text formats
 * apart.
 */
export async function parseManifest(
  content: Uint8Array | string,
  file: string,
  options: ParseOptions = {},
): Promise<Manifest> {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const { products, notices } = await read(bytes, file, options);
  return { products, hash: sha256(bytes), ...(notices.length > 0 && { notices }) };
}

/**
 * A manifest file as text that means the same. A table becomes CSV, without what was passed over.
 */
export async function manifestAsText(
  bytes: Uint8Array,
  file: string,
  options: ReadingOptions = {},
): Promise<{ content: string; notices: string[] }> {
  const { text = '', cells, notices } = await read(bytes, file, options);
  return { content: cells ? cellsToCsv(cells) : text, notices };
}

/**
 * Adds requirements of the form `KIND` or `KIND:N`, which mean "at least", to a manifest or to
 * nothing.
 */
export function withRequired(
  manifest: Manifest | undefined,
  specs: readonly string[],
): Manifest | undefined {
  if (specs.length === 0) return manifest;
  const extra = specs.map((spec): Requirement => {
    const [name = '', ...count] = spec.split(':');
    const anyOf = [{ kind: parseArgument('--require', name, kind) }];
    return {
      name: describeMatcher(anyOf),
      anyOf,
      min:
        count.length > 0
          ? parseArgument('--require: the count', count.join(':'), wholeNumber(1, LIMITS.count))
          : 1,
    };
  });
  return {
    products: [{ models: [], requirements: [] }],
    hash: sha256(specs.join('\n')),
    ...manifest,
    extra,
  };
}
