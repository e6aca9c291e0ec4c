// The cells of an Office Open XML workbook (ECMA-376), read under limits: a small file can unpack
// to gigabytes.
import { Unzip, UnzipInflate } from 'fflate';
import { InputError } from '../input-error.js';
import { builtInFormat } from './number-format.js';
import type { Sheet } from './rows.js';
import { readSheet, type Style, type Workbook } from './xlsx-sheet.js';
import { isTrue, walk } from './xml.js';

const MAX_UNPACKED = 8 * 2 ** 20;
const WANTED =
  /^xl\/(workbook\.xml|_rels\/workbook\.xml\.rels|sharedStrings\.xml|styles\.xml|worksheets\/[^/]+\.xml)$/i;

function unpack(bytes: Uint8Array, file: string): Map<string, string> {
  const members = new Map<string, string>();
  let unpacked = 0;
  let problem: Error | undefined;
  const unzip = new Unzip((entry) => {
    if (!WANTED.test(entry.name)) return;
    const decoder = new TextDecoder();
    let text = '';
    entry.ondata = (error, chunk, last) => {
      if (error) {
        problem ??= error;
        return;
      }
      unpacked += chunk.length;
      if (unpacked > MAX_UNPACKED)
        problem ??= new InputError(
          `${file} unpacks to more than the limit of ${MAX_UNPACKED / 2 ** 20} MiB.`,
        );
      else text += decoder.decode(chunk, { stream: !last });
      if (last) members.set(entry.name.toLowerCase(), text);
    };
    entry.start();
  });
  unzip.register(UnzipInflate);
  for (let at = 0; at < bytes.length && !problem; at += 4096)
    unzip.push(bytes.subarray(at, at + 4096), at + 4096 >= bytes.length);
  if (problem) throw problem;
  return members;
}

function sharedStrings(xml: string | undefined): Pick<Workbook, 'strings' | 'struckStrings'> {
  const strings = [''];
  const struckStrings = new Set<number>();
  walk(xml, (path, { val = '1' }, text) => {
    if (/\/si(\/r)?\/t$/.test(path)) strings[strings.length - 1] += text;
    else if (path.endsWith('/rPr/strike') && isTrue(val)) struckStrings.add(strings.length - 1);
    else if (path.endsWith('/si')) strings.push('');
  });
  return { strings, struckStrings };
}

function readStyles(xml: string | undefined): Style[] {
  const formats = new Map<string, string>();
  const struckFonts = [false];
  const styles: Style[] = [];
  walk(xml, (path, { numFmtId = '0', formatCode = '', fontId = '0', val = '1' }) => {
    if (path.endsWith('/numFmts/numFmt')) formats.set(numFmtId, formatCode);
    else if (path.endsWith('/fonts/font/strike')) struckFonts[struckFonts.length - 1] = isTrue(val);
    else if (path.endsWith('/fonts/font')) struckFonts.push(false);
    else if (path.endsWith('/cellXfs/xf'))
      styles.push({
        format: formats.get(numFmtId) ?? builtInFormat(Number(numFmtId)),
        struck: struckFonts[Number(fontId)] ?? false,
      });
  });
  return styles;
}

function awaitsCalculation(xml: string | undefined): boolean {
  let awaits = false;
  walk(xml, (path, { fullCalcOnLoad }) => {
    if (path.endsWith('/calcPr')) awaits = isTrue(fullCalcOnLoad);
  });
  return awaits;
}

/** At least one is visible. A hidden one has no rows. */
export function parseXlsx(bytes: Uint8Array, file: string): Sheet[] {
  // Such a file starts with its media type, stored as it is (OpenDocument 1.3 part 2, 3.3).
  if (Buffer.from(bytes.subarray(0, 200)).includes('application/vnd.oasis.opendocument'))
    throw new InputError(`${file} is an OpenDocument file. Save it as .xlsx or .csv.`);
  try {
    const members = unpack(bytes, file);
    const targets = new Map<string | undefined, string>();
    walk(members.get('xl/_rels/workbook.xml.rels'), (_, { Id, Target = '' }) =>
      targets.set(Id, `xl/${Target.toLowerCase().replace(/^\/xl\//, '')}`),
    );
    const workbook: Workbook = {
      ...sharedStrings(members.get('xl/sharedstrings.xml')),
      styles: readStyles(members.get('xl/styles.xml')),
      awaitsCalculation: awaitsCalculation(members.get('xl/workbook.xml')),
      mergedCells: 0,
    };
    const sheets: Sheet[] = [];
    walk(members.get('xl/workbook.xml'), (path, attributes) => {
      if (!path.endsWith('/sheets/sheet')) return;
      const { name = '', state = 'visible' } = attributes;
      const member =
        targets.get(Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1]) ?? '';
      const xml = members.get(member);
      members.delete(member);
      if (xml === undefined && member.startsWith('xl/worksheets/'))
        throw new Error('a sheet is missing');
      if (!xml) return;
      const hidden = state !== 'visible';
      sheets.push({
        name,
        hidden,
        rows: hidden ? [] : readSheet(xml, `${file}, sheet "${name}"`, workbook),
      });
    });
    if (sheets.every(({ hidden }) => hidden)) throw new Error('no sheet');
    return sheets;
  } catch (cause) {
    throw cause instanceof InputError
      ? cause
      : new InputError(`${file} is damaged, or is not an xlsx workbook.`, { cause });
  }
}
