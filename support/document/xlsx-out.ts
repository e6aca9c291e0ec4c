// A workbook (ECMA-376) written as its rows come. Text is stored as text, so `0012345` keeps its
// zeros and nothing is run.
import { Zip, ZipDeflate } from 'fflate';
import type { Cell } from './csv-out.js';

/** Excel's limit. Further rows go on further sheets. */
const ROWS_IN_A_SHEET = 1_048_576;
const MAX_CELL_LENGTH = 32_767;
const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`;
const CONTENT = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

export type XlsxCell = Cell | Date;

export const XLSX_MEDIA_TYPE = `${CONTENT}.sheet`;

/**
 * Indexes into `cellXfs`. The first two have the format Text (49), so that editing a cell does not
 * make a number of it.
 */
const STYLE = { text: 1, heading: 2, time: 3 };
const STYLES = `<styleSheet xmlns="${MAIN}">
<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss&quot; UTC&quot;"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border/></borders>
<cellStyleXfs count="1"><xf/></cellStyleXfs>
<cellXfs count="4"><xf/><xf numFmtId="49" applyNumberFormat="1"/><xf numFmtId="49" fontId="1" applyNumberFormat="1" applyFont="1"/><xf numFmtId="164" applyNumberFormat="1"/></cellXfs>
</styleSheet>`;

/** XML cannot hold control characters at all, and a spreadsheet reads `_x0041_` as an escape. */
function escape(text: string): string {
  return text
    .slice(0, MAX_CELL_LENGTH)
    .replace(/[^\P{Cc}\t\n]|[\p{Cs}\ufffe\uffff]/gu, ' ')
    .replace(/_(?=x[\da-f]{4}_)/gi, '_x005F_')
    .replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
}

/** A spreadsheet's dates are days since this, and have no time zone. */
const DAY_ZERO = Date.UTC(1899, 11, 30);
/** Excel has no dates before 1900, and takes that for a leap year. */
const FIRST_DATE = Date.UTC(1900, 2, 1);
const DAY_MS = 86_400_000;

function cellXml(value: XlsxCell, style: number): string {
  if (value instanceof Date) {
    if (value.getTime() < FIRST_DATE) return cellXml(value.toISOString(), style);
    return `<c s="${STYLE.time}"><v>${(value.getTime() - DAY_ZERO) / DAY_MS}</v></c>`;
  }
  if (value === undefined || value === null || value === '') return '<c/>';
  if (typeof value === 'number') return `<c><v>${value}</v></c>`;
  return `<c t="inlineStr" s="${style}"><is><t xml:space="preserve">${escape(String(value))}</t></is></c>`;
}

function rowXml(cells: readonly XlsxCell[], style: number): string {
  return `<row>${cells.map((cell) => cellXml(cell, style)).join('')}</row>`;
}

function sheetStart(headings: readonly string[]): string {
  const frozenHeadings =
    '<sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews>';
  const widths = `<cols><col min="1" max="${headings.length}" width="24" customWidth="1"/></cols>`;
  return `${XML}<worksheet xmlns="${MAIN}">${frozenHeadings}${widths}<sheetData>${rowXml(headings, STYLE.heading)}`;
}

function relationships(targets: readonly (readonly [type: string, target: string])[]): string {
  const list = targets.map(
    ([type, target], at) =>
      `<Relationship Id="r${at + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${list.join('')}</Relationships>`;
}

/** The ZIP members that list the sheets, by their paths. */
function otherMembers(name: string, sheetCount: number): Record<string, string> {
  const numbers = Array.from({ length: sheetCount }, (_, index) => index + 1);
  const sheets = numbers.map(
    (n) => `<sheet name="${escape(n > 1 ? `${name} ${n}` : name)}" sheetId="${n}" r:id="r${n}"/>`,
  );
  const types = [
    ['workbook', 'sheet.main'],
    ['styles', 'styles'],
    ...numbers.map((n) => [`worksheets/sheet${n}`, 'worksheet']),
  ];
  const overrides = types.map(
    ([member, type]) =>
      `<Override PartName="/xl/${member}.xml" ContentType="${CONTENT}.${type}+xml"/>`,
  );
  const relationshipType =
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>';
  return {
    '[Content_Types].xml': `<Types xmlns="${SCHEMAS}/package/2006/content-types">${relationshipType}${overrides.join('')}</Types>`,
    '_rels/.rels': relationships([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONSHIPS}"><sheets>${sheets.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationships([
      ...numbers.map((n) => ['worksheet', `worksheets/sheet${n}.xml`] as const),
      ['styles', 'styles.xml'],
    ]),
    'xl/styles.xml': STYLES,
  };
}

export async function* xlsxChunks(
  name: string,
  headings: readonly string[],
  pages: AsyncIterable<readonly (readonly XlsxCell[])[]>,
  rowsInASheet = ROWS_IN_A_SHEET,
): AsyncGenerator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    ready.push(chunk);
  });
  const open = (path: string, text: string): ZipDeflate => {
    const member = new ZipDeflate(path, { level: 3 });
    zip.add(member);
    member.push(Buffer.from(text));
    return member;
  };
  const sheetEnd = Buffer.from('</sheetData></worksheet>');

  let sheetCount = 1;
  let rowCount = 1;
  let sheet = open('xl/worksheets/sheet1.xml', sheetStart(headings));
  for await (const rows of pages) {
    for (const row of rows) {
      if (rowCount === rowsInASheet) {
        sheet.push(sheetEnd, true);
        sheetCount += 1;
        rowCount = 1;
        sheet = open(`xl/worksheets/sheet${sheetCount}.xml`, sheetStart(headings));
      }
      sheet.push(Buffer.from(rowXml(row, STYLE.text)));
      rowCount += 1;
    }
    yield* ready.splice(0);
  }
  sheet.push(sheetEnd, true);
  for (const [path, xml] of Object.entries(otherMembers(name, sheetCount)))
    open(path, XML + xml).push(new Uint8Array(), true);
  zip.end();
  yield* ready;
}
