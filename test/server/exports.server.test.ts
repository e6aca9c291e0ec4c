import { writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { csvLine } from '../../support/document/csv-out.js';
import { xlsxChunks } from '../../support/document/xlsx-out.js';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { must } from '../rigs/process.js';
import { scratch } from '../rigs/scope.js';
import { startCentral } from '../rigs/up.js';

const record = {
  schema: 1,
  id: 'run-1',
  time: new Date().toISOString(),
  verdict: 'fail',
  manifestHash: 'h',
  operator: '=cmd|<操作>&',
  host: { id: 'host-a', name: 'tab-017', model: 'T10', serialNumber: '0012345' },
  requirements: [
    { name: 'Reader', verdict: 'fail', found: 0, expected: '1', reason: 'Gone.', cause: 'missing' },
  ],
  required: [],
  missing: [],
};

async function serverWithRecord() {
  const server = await startCentral();
  await server.send('POST', 'results', record, await server.token('enroll'));
  return {
    ...server,
    download: async (path) => Buffer.from(await (await server.request('GET', path)).arrayBuffer()),
  };
}

it('guards in CSV only what a spreadsheet would run', () => {
  expect(csvLine(['0012345', '1234567890123', '1E10', '-5', '-', '=1+1', '-2+3', '@SUM(A1)'])).toBe(
    "0012345,1234567890123,1E10,-5,-,'=1+1,'-2+3,'@SUM(A1)\r\n",
  );
});

it("exports a period's records with their cause, model and time of receipt", async () => {
  const server = await serverWithRecord();
  const rows = async (query) =>
    parse(await server.download(`export/results.csv?${query}`), { bom: true, columns: true });
  const [row] = await rows('from=2020-01-01');
  expect(row).toMatchObject({ serialNumber: '0012345', cause: 'missing', model: 'T10' });
  expect([
    (await rows(`from=${row.receivedAt}`)).length,
    (await rows(`to=${row.receivedAt}`)).length,
  ]).toEqual([1, 0]);
  expect((await server.request('GET', 'export/results.csv?from=yesterday')).status).toBe(400);
});

it('refuses an unknown time zone before an export begins', async () => {
  const server = await startCentral();
  for (const format of ['csv', 'json', 'xlsx']) {
    const response = await server.request('GET', `export/units.${format}?timeZone=Mars`);
    expect([response.status, (await response.json()).error]).toEqual([
      400,
      expect.stringMatching(/^timeZone: /),
    ]);
  }
});

describeWith(['openpyxl'], 'a workbook, read by openpyxl', () => {
  async function sheetsOf(bytes: Buffer) {
    const file = `${scratch()}/export.xlsx`;
    writeFileSync(file, bytes);
    const script = `import json, sys, openpyxl
print(json.dumps([[[[c.data_type, c.value] for c in row] for row in sheet] for sheet in openpyxl.load_workbook(sys.argv[1])], default=lambda time: time.isoformat(timespec='milliseconds') + 'Z'))`;
    return JSON.parse(await must('/usr/bin/python3', ['-c', script, file]));
  }

  it('holds text as text, and times as dates', async () => {
    const [[headings, row]] = await sheetsOf(
      await (await serverWithRecord()).download('export/results.xlsx'),
    );
    const cells = Object.fromEntries(headings.map(([, name], at) => [name, row[at]]));
    expect(cells).toMatchObject({
      serialNumber: ['s', '0012345'],
      operator: ['s', record.operator],
      model: ['s', 'T10'],
      time: ['d', record.time],
      correctedTime: ['d', record.time],
    });
  });

  it('holds as text a time from before its dates begin', async () => {
    const chunks = [];
    for await (const chunk of xlsxChunks('rows', ['time'], [[[new Date('1601-01-01')]]]))
      chunks.push(chunk);
    expect((await sheetsOf(Buffer.concat(chunks)))[0][1]).toEqual([
      ['s', '1601-01-01T00:00:00.000Z'],
    ]);
  });

  it('goes on to another sheet when one is full', async () => {
    const chunks = [];
    for await (const chunk of xlsxChunks('rows', ['n'], [[[1], [2]], [['a\x01b']]], 3))
      chunks.push(chunk);
    const values = (await sheetsOf(Buffer.concat(chunks))).map((sheet) =>
      sheet.map(([[, value]]) => value),
    );
    expect(values).toEqual([
      ['n', 1, 2],
      ['n', 'a b'],
    ]);
  });
});

describeWith(['chromium'], 'the token form', () => {
  it('makes a token that lasts the 30 days that it shows, also one with a number of uses', async () => {
    const server = await startCentral();
    const { page } = await openPage(`${server.url}#token=${await server.admin()}`);
    await page.getByRole('navigation').getByRole('link', { name: 'Settings' }).click();
    const form = page.locator('form', { hasText: 'Valid for days' });
    await form.getByLabel('Name').fill('Line 3');
    await form.getByLabel('Hosts it may enrol').fill('5');
    await form.getByRole('button', { name: 'Create token' }).click();
    await page.getByText('Copy it now').waitFor();
    const { createdAt, expiresAt } = (await server.get('tokens')).items.find(
      ({ name }) => name === 'Line 3',
    );
    expect((Date.parse(expiresAt) - Date.parse(createdAt)) / 86_400_000).toBeCloseTo(30);
  });
});
