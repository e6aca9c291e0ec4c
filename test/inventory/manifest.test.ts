import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { device, reader, snapshot } from '../rigs/fixtures.js';
import { ROOT } from '../rigs/process.js';
import { xlsx } from '../rigs/xlsx.js';

const example = (name: string) => readFileSync(`${ROOT}examples/${name}`);
const rowsOf = async (content, file) =>
  (await parseManifest(content, file)).products[0].requirements;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

const EXPECTED = [
  { name: 'Prüfport – A', anyOf: [{ kind: 'serial', vendorId: '0403' }], min: 2, max: 2 },
  { name: 'Reader', anyOf: [{ kind: 'fingerprint' }], min: 1 },
];
const CSV = 'name,kind,vendorId,count\nPrüfport – A,serial,0403,2\nReader,fingerprint,,\n';
const YAML =
  'require:\n  - name: Prüfport – A\n    kind: serial\n    vendorId: 0403\n    count: 2\n  - { name: Reader, kind: fingerprint }\n';
const JSON_TEXT = JSON.stringify(
  {
    Require: [
      { name: 'Prüfport – A', kind: 'serial', vendor_id: 403, count: 2 },
      { name: 'Reader', kind: 'fingerprint' },
    ],
  },
  null,
  '\t',
);

const ENCODINGS = {
  'UTF-8': (text) => text,
  'UTF-8 with a mark and CRLF': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text) => utf16(`\ufeff${text}`),
  'UTF-16 big-endian without a mark': (text) => utf16(text).swap16(),
  'Windows-1252': (text) => Buffer.from(text.replace('–', '\x96'), 'latin1'),
};

it.each(Object.keys(ENCODINGS))('reads each text format in %s', async (name) => {
  for (const [text, file] of [
    [CSV, 'm.csv'],
    [YAML, 'm.yaml'],
    [JSON_TEXT, 'm.json'],
    [CSV, 'm.txt'],
    [YAML, 'm'],
  ]) {
    expect(await rowsOf(ENCODINGS[name](text), file)).toEqual(EXPECTED);
  }
});

it.each([
  ['semicolons', CSV.replaceAll(',', ';')],
  ['tabs', CSV.replaceAll(',', '\t')],
  ["Excel's sep= line", `sep=;\n${CSV.replaceAll(',', ';')}`],
  [
    'a title and empty rows',
    `"T10" tablet, rev. B,,\n,,,\n\n${CSV.replace('\nReader', '\n,,,\nReader')}\n\n`,
  ],
  [
    'other case and spaces',
    CSV.replace('name,kind,vendorId', ' NAME , Kind ,Vendor ID').replace('serial', '  "Serial" '),
  ],
  ['an empty first column', CSV.replace(/^(?=.)/gm, ',')],
])('reads a table with %s', async (_, text) => {
  expect(await rowsOf(text, 'm.csv')).toEqual(EXPECTED);
});

it('reads a workbook, past a cover sheet', async () => {
  expect(
    await rowsOf(
      xlsx(
        [['Read me']],
        [
          ['T10'],
          [],
          ['Name', 'Kind', 'VID', 'Count'],
          ['Prüfport – A', 'serial', 403, 2],
          ['Reader', 'fingerprint'],
        ],
      ),
      'm.xlsx',
    ),
  ).toEqual(EXPECTED);
});

it.each(['0403', '"0403"', '0x0403', 'VID_0403', '403', '0X403'])(
  'reads the id %s as hex',
  async (id) => {
    for (const [text, file] of [
      [`require: [{ vendorId: ${id} }]`, 'm.yaml'],
      [`vendorId\n${id}`, 'm.csv'],
    ])
      expect((await rowsOf(text, file))[0].anyOf).toEqual([{ vendorId: '0403' }]);
  },
);

it('takes 1e10 for an id where no spreadsheet can have made it', async () => {
  expect(
    (await rowsOf('require: [{ vendorId: 1E10, productId: 04e8 }]', 'm.yaml'))[0].anyOf,
  ).toEqual([{ vendorId: '1e10', productId: '04e8' }]);
  expect((await rowsOf('vendorId,productId\n0x1E10,04E8', 'm.csv'))[0].anyOf).toEqual([
    { vendorId: '1e10', productId: '04e8' },
  ]);
});

it.each([
  ...['1E10', '1.00E+10', '"1,00E+10"', '10000000000'].map((id) => [
    'm.csv',
    `kind,vendorId\n\nserial,${id}`,
    /row 3: vendorId .* a spreadsheet turned into a number/,
  ]),
  [
    'm.xlsx',
    xlsx([['vendorId'], [{ xml: ' s="1"><v>400</v>' }]]),
    /row 2: vendorId "400" is an id that a spreadsheet/,
  ],
  [
    'm.xlsx',
    xlsx([
      ['kind', 'count'],
      ['serial', { xml: '><f>1+1</f>' }],
    ]),
    /formula has no stored result/,
  ],
  ['m.xlsx', xlsx([['kind'], ['serial']], [['kind'], ['camera']]), /second sheet/],
  ['m.xlsx', xlsx([['kind'], ['serial']]).subarray(0, 300), /damaged/],
  ['m.csv', 'kind,vendorId\nserial,27G6', /m\.csv, row 2: vendorId "27G6" is not four hex digits/],
  ['m.csv', 'name,knid\nA,serial', /row 1: unknown column "knid"\. Did you mean "kind"/],
  ['m.csv', 'kind\nserial,2', /column without a heading/],
  ['m.csv', 'kind,name\nserial,"A\ncamera,B', /quote is not closed/],
  ['m.csv', 'model,kind\nT10,serial\n,fingerprint', /row 3: this row has no model/],
  [
    'm.csv',
    Buffer.from('namePattern,kind\n\xd6\xb8\xce\xc6\xc6\xf7,serial', 'latin1'),
    /line 2: the text is not UTF-8.*--encoding gbk reads "指纹器,serial"/,
  ],
  ['m.csv', 'name,kind\n', /requires nothing/],
  [
    'm.yaml',
    'require:\n  - kind: serial\n    cuont: 2',
    /m\.yaml, line 3: unknown key "cuont"\. Did you mean "count"/,
  ],
  [
    'm.json',
    '{\n"require": [\n{"kind": "fingerpint"}]}',
    /line 3: kind "fingerpint" is unknown\. Did you mean "fingerprint"/,
  ],
  ['m.yaml', 'require: [serial]\nRequire: [camera]', /line 2: require is given twice/],
  ['m.yaml', 'require: [serial]\n---\nrequire: [camera]', /second document/],
  ['m.yaml', 'require: [{ name: Reader }]', /would match any device/],
  ['m.yaml', 'require:\n  - kind: serial\n    vendorId:', /line 3: vendorId has no value/],
  ['m.yaml', 'require: [{ kind: camera, baud: 9600 }]', /no device can match/],
  ['m.yaml', 'require: [{ role: speaker, test: tone }]', /goes on the microphone's row/],
  ['m.yaml', 'require: [{ kind: serial, min: 3, max: 2 }]', /more than max/],
  ['m.yaml', 'require: [{ kind: serial, optional: yes }]\nforbid: [storage]', /requires nothing/],
  ['m.yaml', '', /requires nothing/],
  ['m.yaml', 'version: 2\nrequire: [serial]', /reads only 1/],
  ['m.yaml', '#'.repeat(2 ** 20 + 1), /larger than the limit/],
  ['m.json', '['.repeat(500_000), /nests more than 20/],
  [
    'm.yaml',
    `a0: &a0 x\n${Array.from({ length: 9 }, (_, n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`).join('\n')}`,
    /more than 50000 values/,
  ],
  ['m.csv', `kind\n${'serial\n'.repeat(6000)}`, /more than 5000 rows/],
  ['m.xlsx', xlsx([['kind'], [' '.repeat(9 * 2 ** 20)]]), /unpacks to more than/],
])('refuses a bad %s and names the cause (%#)', async (file, content, message) => {
  await expect(parseManifest(content, file)).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});

const microphone = device('audio', 'Microphone', { audio: { direction: 'input' } });

it('gives the same product for the YAML and CSV examples, which passes a good unit', async () => {
  const [yaml, csv] = await Promise.all(
    ['t10.yaml', 't10.csv'].map((name) => parseManifest(example(name), name)),
  );
  expect(csv.products).toEqual(yaml.products);
  const ports = ['COM3', 'COM4'].map((path) =>
    device('serial', path, {
      vendorId: '0403',
      productId: '6001',
      port: { path, baud: { rates: [115200] } },
    }),
  );
  expect(check(yaml, snapshot([reader, microphone, ...ports])).verdict).toBe('pass');
});

it.each([
  ['T10 Pro', [reader], 'pass'],
  ['T10 Pro', [], 'fail'],
  ['t10 lite', [], 'pass'],
  ['T10 Lite', [reader], 'fail'],
  ['T12', [reader], 'fail'],
  [undefined, [reader], 'unknown'],
])('chooses the product for the model %s (%#)', async (model, devices, verdict) => {
  expect(
    check(
      await parseManifest(example('family.json'), 'family.json'),
      snapshot([microphone, ...devices], { model }),
    ).verdict,
  ).toBe(verdict);
});

// Each of these is just under the size limit. Work that grows faster than the file would run into
// the test's deadline.
it.each([
  ['blank.txt', `${'\n'.repeat(1e6)}x`, /no row names the columns/],
  ['guid.yaml', `require: [{ classGuid: "{${' '.repeat(1e6)}a" }]`, /is not a GUID/],
  ['commas.json', `[${','.repeat(1e6)}]`, /more than 50000 values/],
  ['brackets.yaml', `require:\n${']\n'.repeat(5e5)}`, /line 2: Unexpected/],
  [
    'spaces.csv',
    `kind,name\n${'" "\n'.repeat(25e4)}serial`,
    /row 5001: the table has more than 5000 rows/,
  ],
  ['quotes.csv', `kind,name\n${'""\n'.repeat(3e5)}serail`, /row 300002: .*Did you mean "serial"/],
])('refuses a megabyte of %s', async (file, text, message) => {
  await expect(parseManifest(text, file)).rejects.toThrow(message);
});
