import { strToU8, zipSync } from 'fflate';

/**
 * The files of a workbook with shared strings. A cell is text, a number, or `{ xml }` for the
 * inside of its tag.
 */
export function xlsxParts(...sheets) {
  const strings = [];
  const cell = (value, column, row) => {
    const open = `<c r="${String.fromCharCode(65 + column)}${row + 1}"`;
    if (value === '') return '';
    return typeof value === 'string'
      ? `${open} t="s"><v>${strings.push(value) - 1}</v></c>`
      : `${open}${value.xml ?? `><v>${value}</v>`}</c>`;
  };
  const sheetXml = (rows) =>
    `<worksheet><sheetData>${rows.map((cells, row) => `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join('')}</row>`).join('')}</sheetData></worksheet>`;
  return {
    'xl/workbook.xml': `<workbook><sheets>${sheets.map((_, n) => `<sheet name="S${n}" r:id="r${n}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${sheets.map((_, n) => `<Relationship Id="r${n}" Target="worksheets/s${n}.xml"/>`).join('')}</Relationships>`,
    'xl/styles.xml':
      '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="11"/></cellXfs></styleSheet>',
    ...Object.fromEntries(sheets.map((rows, n) => [`xl/worksheets/s${n}.xml`, sheetXml(rows)])),
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
  };
}

export function xlsx(...sheets) {
  return zipSync(
    Object.fromEntries(
      Object.entries(xlsxParts(...sheets)).map(([name, xml]) => [name, strToU8(xml)]),
    ),
  );
}
