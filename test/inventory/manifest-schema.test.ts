import { readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { MANIFEST_SHAPE, REQUIRED_ROW_KEYS } from '../../inventory/manifest/keys.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { jsonSchemaText } from '../../scripts/json-schema.js';
import { ROOT } from '../rigs/process.js';

const schema = JSON.parse(readFileSync(`${ROOT}schema/manifest.schema.json`, 'utf8'));
const valid = new Ajv({ strict: false }).compile(schema);

async function answers(text: string) {
  const parser = await parseManifest(text, 'm.yaml').then(
    () => true,
    (error) => (/^m\.yaml/.test(error.message) ? false : error),
  );
  return { text, parser, schema: valid(parse(text)) };
}

async function expectBoth(texts: string[], taken: boolean) {
  expect(await Promise.all(texts.map(answers))).toEqual(
    texts.map((text) => ({ text, parser: taken, schema: taken })),
  );
}

it('ships the schema that `npm run schema` writes', () => {
  expect(schema).toEqual(JSON.parse(jsonSchemaText('Rollcall manifest', MANIFEST_SHAPE)));
});

const GUID = '53d29ef7-377c-4d14-864b-eb3a85769359';
const PATTERNS = [
  ['USB*', '1-2.?', '5'],
  ['^USB', 'reader$', '/usb/i', "''", 'x'.repeat(257), '[a]'],
];
const COUNTS = [
  ['0', '2', '2.0', "'2'", "'+2'", '5000'],
  ['-1', '1.5', '5001', 'two'],
];
/** For each key of a row: the spellings that are right, then those that are wrong. */
const SIZES = [
  ['120 GB', "'7,5 GB'", '64GiB'],
  ['120', '1.000 GB', 'big'],
];
const SPELLINGS = {
  name: [
    ['Reader', '指纹', '12', 'true'],
    ["''", 'x'.repeat(257), '[a]'],
  ],
  test: [['loopback', 'LOOPBACK'], ['smell']],
  handshake: [['rts-cts', 'RTS_CTS', 'both'], ['xon']],
  channels: [
    ['[1]', '[2, 4]', '2'],
    ['[0]', '[33]', '[]', '[left]'],
  ],
  prepare: [
    ['Fit the plug.', '{ en: Fit it., zh-CN: 插上 }'],
    ['[a]', '{ fr: Branchez. }'],
  ],
  notes: [['any', '[a, b]', "''"], []],
  kind: [
    ['serial', 'Serial', 'serial port', 'Fingerprint-Reader', 'smart card', 'TPM'],
    ['serail', '3'],
  ],
  bus: [
    ['usb', 'USB', 'I2C', 'ps_2'],
    ['usb3', "''"],
  ],
  vendorId: [
    [
      '0403',
      '403',
      '27C6',
      '0x27c6',
      "'0X27C6'",
      '27c6h',
      'VID_27C6',
      'ven 8086',
      '1e10',
      "'403.0'",
    ],
    ['27G6', '27c61', 'PID_27C6', '-1'],
  ],
  productId: [
    ['6001', 'PID_6001', 'dev_a0b1'],
    ['VID_6001', '60.5'],
  ],
  classGuid: [
    [GUID, `'{${GUID.toUpperCase()}}'`, GUID.replaceAll('-', '')],
    [`'{${GUID}'`, GUID.slice(1)],
  ],
  direction: [
    ['input', 'Output', 'capture', 'render', 'Play back'],
    ['in', 'constructor'],
  ],
  role: [
    ['microphone', 'Touch screen', 'mic'],
    ['other', 'micro'],
  ],
  hint: [['Reseat J12', '重新插好排线'], ['x'.repeat(257)]],
  minSize: SIZES,
  maxSize: SIZES,
  status: [['faulty', 'Faulty'], ['ok']],
  hardwareId: PATTERNS,
  namePattern: PATTERNS,
  location: PATTERNS,
  driver: PATTERNS,
  minDriverVersion: [
    ['3', '3.4', 'v3.4', 'V3.4.50.1'],
    ['3.x', '-3', '1.2.3.4.5.6.7'],
  ],
  baud: [
    ['50', '115200', "'115,200'", '115 200'],
    ['49', '100000001', 'fast'],
  ],
  anyOf: [
    ['[serial, { kind: tpm }]', 'serial'],
    ['[]', '[{ kind: serial, count: 2 }]'],
  ],
  count: COUNTS,
  min: COUNTS,
  max: COUNTS,
  builtIn: [['true', 'no', 'Yes'], ['internal']],
  optional: [
    ['true', 'no', 'Y', 'x', '1', '0', 'OFF'],
    ['maybe', '2'],
  ],
};

it.each(Object.keys(REQUIRED_ROW_KEYS))(
  'agrees with the parser on the spellings of %s',
  async (key) => {
    const [right, wrong] = SPELLINGS[key];
    const condition =
      {
        bus: 'kind: serial',
        status: 'count: 0',
        handshake: 'bus: usb, test: loopback',
        channels: 'kind: audio, test: tone',
        prepare: 'bus: usb, test: loopback',
      }[key] ?? 'bus: usb';
    const manifest = (value) => `require: [tpm, { ${condition}, ${key}: ${value} }]`;
    await expectBoth(right.map(manifest), true);
    await expectBoth(wrong.map(manifest), false);
  },
);

it('agrees with the parser on the forms of a manifest', async () => {
  await expectBoth(
    [
      readFileSync(`${ROOT}examples/t10.yaml`, 'utf8'),
      readFileSync(`${ROOT}examples/family.json`, 'utf8'),
      '- fingerprint',
      'require: fingerprint',
      'Require: { Vendor ID: 27c6, product_id: 55a4 }',
      'version: 1\nrequire: [serial]\nforbid:',
      'products: [{ Model: T10, require: serial }, { model: [T11, T12], require: [tpm] }]',
    ],
    true,
  );
  await expectBoth(
    [
      'fingerprint',
      'kind: serial',
      'name: T10',
      'require: [{ kind: serial, cuont: 2 }]',
      'version: 2\nrequire: [serial]',
      'require: [serial]\nforbid: [{ kind: tpm, count: 1 }]',
      'require: [serial]\nmodel: []',
      'products: []',
      'products: [{ require: serial }]',
      `require: [${'serial,'.repeat(201)}]`,
    ],
    false,
  );
});
