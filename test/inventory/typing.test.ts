import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { strToU8, zipSync } from 'fflate';
import { expect, it, onTestFinished } from 'vitest';
import { readConfigFile } from '../../cli/config-file.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { fitsPattern } from '../../support/pattern.js';

const START = 'require:\n  - kind: camera\n';
const productOf = async (text, options = {}) =>
  (await parseManifest(text, 'm.yaml', options)).products[0];

function readConfig(text) {
  const folder = mkdtempSync(join(tmpdir(), 'rollcall-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'c.yaml'), text);
  return readConfigFile(join(folder, 'c.yaml'));
}

it.each([
  ['forbid: [{ namePattern: “Debug*” }]', 'forbid: [{ namePattern: Debug* }]', 'curly quote “'],
  ['forbid: [{ driver: ‘ftdi’ }]', 'forbid: [{ driver: ftdi }]', 'curly quote ‘'],
  [
    '  - { kind: tpm, name: 芯片，count：2 }',
    '  - { kind: tpm, name: 芯片, count: 2 }',
    '"，" (U+FF0C)',
  ],
  [
    '  - { bus: usb, hint: 按，test：touch }',
    '  - { bus: usb, hint: 按, test: touch }',
    '"，" (U+FF0C)',
  ],
  [
    '  - { bus: usb, name: 甲，namePattern：蓝牙 }',
    '  - { bus: usb, name: 甲, namePattern: 蓝牙 }',
    'U+FF0C',
  ],
  ['    driver: uvc* ＃ 驱动', '    driver: uvc*', '"＃" (U+FF03)'],
  ['model: [A1，B2]', 'model: [A1, B2]', 'U+FF0C'],
  ['    hardwareId: "ACPI\\PNP0501"', "    hardwareId: 'ACPI\\PNP0501'", 'single quotes'],
  [
    'steps: [{ command: ["D:\\bin\\run.exe"] }]',
    "steps: [{ command: ['D:\\bin\\run.exe'] }]",
    'single quotes',
  ],
  [
    'steps: [{ command: [run, "D:\\temp"] }]',
    "steps: [{ command: [run, 'D:\\temp'] }]",
    'single quotes',
  ],
])('refuses %s, but reads it as meant if a server holds it', async (typed, meant, advice) => {
  await expect(productOf(START + typed)).rejects.toThrow('m.yaml, line 3: ');
  await expect(productOf(START + typed)).rejects.toThrow(advice);
  const stored = await parseManifest(START + typed, 'm.yaml', { stored: true });
  expect(stored.products).toEqual([await productOf(START + meant)]);
  expect(stored.notices).toEqual([expect.stringContaining(advice)]);
});

it.each([
  ['    hardwareId: "PCI\\VEN_8086*"', 'single quotes'],
  ['    location: "Port\\"', 'single quotes'],
  ['```', 'Markdown'],
  ['    count：2', 'U+FF1A'],
  ['    count:\u30002', 'U+3000'],
  ['forbid：\n  - kind: serial', 'U+FF1A'],
  ['  - kind：serial', 'U+FF1A'],
  ['\u3000\u3000- kind: serial', 'U+3000'],
  ['\u3000\u3000name: Front', 'U+3000'],
  ['  – kind: serial', 'U+2013'],
  ['  - ｛kind: serial｝', 'U+FF5B'],
  ['  - { kind: serial，count: 2 }', 'U+FF0C'],
  ['    hint: 按，test: touch', 'U+FF0C'],
  ['    hint: 请按压\n      test：touch', 'U+FF1A'],
  ['    driver: "uvc*”', 'U+201D'],
])('refuses %j with its line and what to type', async (typed, advice) => {
  await expect(productOf(START + typed)).rejects.toThrow(advice);
  await expect(productOf(START + typed)).rejects.toThrow('m.yaml, line 3: ');
});

it.each([
  ['hint: 请检查：排线（J3），然后按“确定”。', { hint: '请检查：排线（J3），然后按“确定”。' }],
  ['hint: “确定”，driver：请重新安装', { hint: '“确定”，driver：请重新安装' }],
  ['hint: 应有两个，count：2\n    count: 2', { hint: '应有两个，count：2', max: 2 }],
  ["hint: '按，test：touch'", { hint: '按，test：touch' }],
  ['hint: "One\\nTwo"', { hint: 'One Two' }],
  ['hint: "See D:\\tools"\n    notes: "D:\\temp"', { hint: 'See D:\\tools' }],
  ['namePattern: “小李”的相机', { anyOf: [{ namePattern: '“小李”的相机' }] }],
  ['namePattern: "Cam\\u00e9ra"', { anyOf: [{ namePattern: 'Caméra' }] }],
  ['hardwareId: "ACPI\\\\PNP0501"', { anyOf: [{ hardwareId: 'ACPI\\PNP0501' }] }],
])('reads %j as it stands', async (typed, row) => {
  expect((await productOf(`${START}    ${typed}`)).requirements).toMatchObject([row]);
});

it('leaves escapes and prose in the arguments of a command', async () => {
  const { steps } = await productOf(
    `${START}steps: [{ command: [printf, "a\\tb\\n%s", 你好，world] }]`,
  );
  expect(steps[0].command).toEqual(['printf', 'a\tb\n%s', '你好，world']);
});

it('opens a stored manifest as it is typed if what seems meant is no manifest', async () => {
  const { requirements } = await productOf(`${START}    hint: 看，test：LED`, { stored: true });
  expect(requirements).toMatchObject([{ hint: '看，test：LED' }]);
});

it.each([
  ['*（COM12）', 'USB Serial Port (COM12)', true],
  ['USB Serial Port（COM12）', 'USB Serial Port (COM12)', true],
  ['麦克风（内置）', '麦克风（内置）', true],
  ['ＵＳＢ＊', 'USB Serial Port', true],
  ['Li’s cable – 2', "Li's cable - 2", true],
  ['*（COM1）', 'USB Serial Port (COM12)', false],
])('takes the signs in the pattern %s for plain ones, against %s', (pattern, name, fits) => {
  expect(fitsPattern(pattern, name)).toBe(fits);
});

it('refuses curly quotes around a pattern in a table', async () => {
  await expect(parseManifest('kind,namePattern\nserial,“Debug*”', 'm.csv')).rejects.toThrow(
    /row 2: .*curly quote/,
  );
});

it('reads Windows-1252 that could be another encoding, if only a label depends on it', async () => {
  const { products, notices } = await parseManifest(
    Buffer.from('name,kind\nKamera öå,camera', 'latin1'),
    'm.csv',
  );
  expect(products[0].requirements).toMatchObject([
    { name: 'Kamera öå', anyOf: [{ kind: 'camera' }] },
  ]);
  expect(notices).toEqual([expect.stringContaining('read as windows-1252')]);
});

it('does not lose a mistyped key to an unsure encoding', async () => {
  const gbk = Buffer.from(`${START}    name: \xb4\xae\xbf\xda\xa3\xaccount\xa3\xba3`, 'latin1');
  await expect(productOf(gbk)).rejects.toThrow(/line 3: count would be read as part of the text/);
});

it('takes the name of an encoding in full-width letters', async () => {
  const gbk = Buffer.from(`${START}name: \xb4\xae\xbf\xda`, 'latin1');
  expect((await productOf(gbk, { encoding: 'ＧＢＫ' })).name).toBe('串口');
});

it('names an OpenDocument file for what it is', async () => {
  const ods = zipSync(
    { mimetype: strToU8('application/vnd.oasis.opendocument.spreadsheet') },
    { level: 0 },
  );
  await expect(parseManifest(ods, 'm.ods')).rejects.toThrow(
    'm.ods is an OpenDocument file. Save it as .xlsx',
  );
});

it.each([
  ['report: "out\\new\\all.csv"', /line 1: .*\\n is an escape.*single quotes/],
  ['token: “hush”', /^(?!.*hush).*line 1: the curly quote/],
  ['token：hush', /^(?!.*hush).*line 1: "：" \(U\+FF1A\)/],
  ['rules: [{ kind: serial, namePattern: A*，bus：usb }]', /line 1: bus would be read as part/],
])('refuses the configuration %s', (text, message) => {
  expect(() => readConfig(text)).toThrow(message);
});

it('leaves its punctuation to a label in the configuration', () => {
  expect(readConfig('stationId: “终检”').stationId).toBe('“终检”');
});
