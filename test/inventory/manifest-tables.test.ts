import { strToU8, zipSync } from 'fflate';
import { expect, it } from 'vitest';
import { manifestAsText, parseManifest } from '../../inventory/manifest/parse.js';
import { xlsx, xlsxParts } from '../rigs/xlsx.js';

const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="0000"/><numFmt numFmtId="165" formatCode="0 &quot;pcs&quot;"/></numFmts>
  <fonts><font/><font><strike/></font></fonts>
  <cellXfs><xf/><xf numFmtId="2"/><xf numFmtId="16"/><xf numFmtId="164"/><xf numFmtId="165"/><xf fontId="1"/><xf numFmtId="12"/></cellXfs></styleSheet>`;
const STYLE = { twoDecimals: 1, date: 2, fourDigits: 3, pieces: 4, struck: 5, fraction: 6 };
const styled = (style, value) => ({ xml: ` s="${STYLE[style]}"><v>${value}</v>` });

function workbook(rows, { merged = [], hiddenRow = 0, uncalculated = false } = {}) {
  const parts = { ...xlsxParts(rows), 'xl/styles.xml': STYLES };
  const merges = merged.map((range) => `<mergeCell ref="${range}"/>`).join('');
  parts['xl/worksheets/s0.xml'] = parts['xl/worksheets/s0.xml']
    .replace('</sheetData>', `$&<mergeCells>${merges}</mergeCells>`)
    .replace(`<row r="${hiddenRow}"`, '$& hidden="1"');
  if (uncalculated)
    parts['xl/workbook.xml'] = parts['xl/workbook.xml'].replace(
      '</sheets>',
      '$&<calcPr fullCalcOnLoad="1"/>',
    );
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])),
  );
}

async function read(content, options = {}) {
  const { products, notices = [] } = await parseManifest(content, 'm', options);
  const { content: text } = await manifestAsText(Buffer.from(content), 'm', options);
  expect((await parseManifest(text, 'm')).products).toEqual(products);
  return { rows: products[0].requirements, notices, product: products[0] };
}

const CAMERA = { name: 'Front', anyOf: [{ kind: 'camera' }], min: 1 };
const TABLE = [
  ['name', 'kind'],
  ['Front', 'camera'],
];

it('gives a merged cell to every row that it covers, and counts a row of two lines once', async () => {
  const rows = [
    ['name', 'kind', 'forbid', 'notes'],
    ['Front', 'camera'],
    ['', '', '', 'or the other lens'],
    ['Stick', 'storage', 'yes'],
    ['Debug', 'serial'],
  ];
  expect((await read(workbook(rows, { merged: ['A2:A3', 'B2:B3', 'C4:C5'] }))).rows).toEqual([
    CAMERA,
    { name: 'Stick', anyOf: [{ kind: 'storage' }], min: 0, max: 0 },
    { name: 'Debug', anyOf: [{ kind: 'serial' }], min: 0, max: 0 },
  ]);
});

it('reads numbers as they are shown', async () => {
  const rows = [
    ['name', 'vid', 'minDriverVersion', 'qty'],
    ['A', styled('fourDigits', 403), styled('twoDecimals', 3.1), styled('pieces', 2)],
  ];
  expect((await read(workbook(rows))).rows).toEqual([
    { name: 'A', anyOf: [{ vendorId: '0403', minDriverVersion: '3.10' }], min: 2, max: 2 },
  ]);
});

it('reads bilingual headings, full-width digits, dashes and a row of settings', async () => {
  const { rows, product } = await read(
    '名称 Name,Loại / Kind,VID（厂商）,数量 Qty,driver,hold\nA,serial,０４０３,２,N/A,-\n,,,,,5',
  );
  expect(rows).toEqual([
    { name: 'A', anyOf: [{ kind: 'serial', vendorId: '0403' }], min: 2, max: 2 },
  ]);
  expect(product.hold).toBe(5);
});

it('tells all that it passes over, and still checks hidden and struck-out rows', async () => {
  const rows = [
    ['Item', 'name', 'kind', 'count', '# Bin'],
    ['Imaging'],
    [1, 'Front', 'camera', '', { xml: ' t="e"><v>#REF!</v>' }],
    [2, styled('struck', 7), 'serial'],
    [3],
    ['', 'Total', '', { xml: '><f>SUM(D3:D4)</f>' }],
    ['Approved by:', '', 'Quality'],
  ];
  expect(await read(workbook(rows, { merged: ['A2:E2'], hiddenRow: 3 }))).toMatchObject({
    rows: [CAMERA, { name: '7', anyOf: [{ kind: 'serial' }], min: 1 }],
    notices: [
      /row 1: passed over the columns "Item", "# Bin"/,
      /row 2: passed over the section heading "Imaging"/,
      /row 3 is hidden/,
      /row 4 has struck-out text/,
      /row 6: passed over the total/,
      /row 7: passed over the signature line/,
    ].map((notice) => expect.stringMatching(notice)),
  });
});

it('keeps a requirement whose name is that of a total or a signature', async () => {
  expect(
    (await read('name,namePattern\nTotal,Meter\nSignature,Pad')).rows.map(({ name }) => name),
  ).toEqual(['Total', 'Signature']);
});

it('passes over a revision sheet, and reads the sheet that is named', async () => {
  const revisions = [
    ['Rev', 'Name', 'Description', 'Status'],
    ['A', 'Quality', 'First issue', 'Released'],
  ];
  expect(await read(xlsx(revisions, TABLE))).toMatchObject({
    rows: [CAMERA],
    notices: ['m: passed over the sheet "S0".'],
  });
  expect((await read(xlsx([['kind'], ['serial']], TABLE), { sheet: 's1' })).rows).toEqual([CAMERA]);
});

const withCell = (column, cell, options = {}) =>
  workbook(
    [
      ['kind', column],
      ['serial', cell],
    ],
    options,
  );

it.each([
  [withCell('driver', { xml: ' t="e"><v>#N/A</v>' }), /cell B2 \(driver\) holds the error #N\/A/],
  [
    withCell('count', { xml: '><f>2-1</f><v>0</v>' }, { uncalculated: true }),
    /cell B2 .* no stored result/,
  ],
  [withCell('location', styled('date', 46024)), /cell B2 \(location\) is a date/],
  [withCell('minDriverVersion', styled('twoDecimals', 3.104)), /shows 3.10 but holds 3.104/],
  [withCell('location', styled('fraction', 0.5)), /number format that is not read/],
  [
    workbook([...TABLE, ['Forbidden'], ['Stick', 'storage']], { merged: ['A3:B3'] }),
    /a heading forbids nothing/,
  ],
  [
    workbook(
      [
        ['kind', 'min', 'max'],
        ['serial', 2],
      ],
      { merged: ['B2:C2'] },
    ),
    /merged with max/,
  ],
  [workbook(TABLE, { merged: ['A2:B1048576'] }), /cells are merged/],
  [
    xlsx(TABLE, [
      ['名称', '类型'],
      ['读头', '指纹'],
    ]),
    /sheet "S1".*--sheet/,
  ],
  ['kind,driver\nserial,#REF!', /holds the error #REF!/],
  ['kind\nserial\n#N/A', /holds the error #N\/A/],
  ['kind,location\nserial,2-Jan', /is a date/],
  ['kind,Colour\nserial,red', /unknown column "Colour".*start its heading with #/],
  ['kind,数量 Count (max)\nserial,2', /unknown column/],
  ['name,kind\nFront,camera\nReader,-', /row 3: .*would match any device/],
  ['Part number,kind\n1,camera\n820-002,', /row 3: "820-002" has nothing to check/],
])('refuses what it could misread (%#)', async (content, message) => {
  await expect(parseManifest(content, 'm')).rejects.toThrow(message);
});

const csvNamed = (hex, column = 'name') =>
  Buffer.concat([
    Buffer.from(`${column},kind\r\n`),
    Buffer.from(hex, 'hex'),
    Buffer.from(',audio\r\n'),
  ]);

// The bytes are those of Python's codecs.
it.each([
  ['gbk', '串口', 'b4aebfda'],
  ['big5', '麥克風', 'b3c1a74aadb7'],
  ['shift_jis', 'マイク', '837d8343834e'],
  ['euc-kr', '마이크', 'b8b6c0ccc5a9'],
  ['windows-1258', 'Cổng', '43f4d26e67'],
])(
  'asks about a little %s in a pattern, and gives a notice for a label',
  async (encoding, name, hex) => {
    const choice = `--encoding ${encoding} reads "${name},audio"`;
    await expect(parseManifest(csvNamed(hex, 'namePattern'), 'm')).rejects.toThrow(choice);
    expect((await read(csvNamed(hex))).notices).toEqual([expect.stringContaining(choice)]);
    expect((await read(csvNamed(hex), { encoding })).rows[0].name).toBe(name);
  },
);

it.each([
  [
    'gbk',
    '这是一个用于生产线的内置麦克风，在主板的上面，不能没有，要和我们的产品一起出厂',
    'd5e2cac7d2bbb8f6d3c3d3dac9fab2facfdfb5c4c4dad6c3c2f3bfcbb7e7a3acd4dad6f7b0e5b5c4c9cfc3e6a3acb2bbc4dcc3bbd3d0a3acd2aabacdced2c3c7b5c4b2fac6b7d2bbc6f0b3f6b3a7',
  ],
  [
    'big5',
    '這是一個用於生產線的內置麥克風，在主板的上面，不能沒有，要和我們的產品一起出廠',
    'b36fac4fa440add3a5cea9f3a5cdb2a3bd75aabaa4bab86db3c1a74aadb7a141a662a544aa4faabaa457adb1a141a4a3afe0a853a6b3a141ad6ea94da7daadccaabab2a3ab7ea440b05fa558bc74',
  ],
  [
    'shift_jis',
    'これはタブレットのマイクです。ラインでテストをしてから、はこにいれてください',
    '82b182ea82cd835e8375838c8362836782cc837d8343834e82c582b7814283898343839382c583658358836782f082b582c482a982e7814182cd82b182c982a282ea82c482ad82be82b382a2',
  ],
  [
    'euc-kr',
    '이 마이크는 기기의 위에 있는 것이고 시험을 하지 않으면 다시 보내야 한다',
    'c0cc20b8b6c0ccc5a9b4c220b1e2b1e2c0c720c0a7bfa120c0d6b4c220b0cdc0ccb0ed20bdc3c7e8c0bb20c7cfc1f620becac0b8b8e920b4d9bdc320bab8b3bbbedf20c7d1b4d9',
  ],
  [
    'windows-1258',
    'Đầu đọc vân tay và cổng nối tiếp',
    'd0e2cc7520f06ff2632076e26e207461792076e02063f4d26e67206ef4ec69207469eaec70',
  ],
  [
    'windows-1252',
    'Größe può configurações Écran n° 2 – “intégré” 5 µs I²C',
    '4772f6df65207075f220636f6e666967757261e7f5657320c96372616e206eb0203220962093696e74e96772e994203520b5732049b243',
  ],
])('reads enough %s by itself', async (_, name, hex) => {
  expect((await read(csvNamed(hex))).rows[0].name).toBe(name);
});

it('opens a stored table that has an error value, with a notice', async () => {
  expect(await parseManifest('name,kind\n#REF!,camera', 'm', { stored: true })).toMatchObject({
    products: [{ requirements: [{ ...CAMERA, name: '#REF!' }] }],
    notices: [expect.stringContaining('holds the error #REF!')],
  });
});

it('passes over a total that adds up baud rates', async () => {
  expect((await read('name,kind,count,baud\nA,serial,1,9600\nTotal,,1,9600')).rows).toHaveLength(1);
});
