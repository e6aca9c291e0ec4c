import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { parse } from 'csv-parse/sync';
import { expect, it } from 'vitest';
import { openPage } from '../rigs/browser.js';
import { reader } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { startCentral, startDemo } from '../rigs/up.js';

const AWKWARD = 'A/4?#% <b>平板';

function record(serial, verdict, time, more = {}) {
  const step = {
    name: 'Tone',
    verdict,
    reason: 'Listened.',
    ms: 1200,
    measurements: { marginDb: 31.5 },
  };
  return {
    schema: 1,
    id: randomUUID(),
    time,
    serial,
    verdict,
    product: 'T10',
    stationId: 'FT-1',
    host: { id: randomUUID(), name: 'unit' },
    manifestHash: 'abc',
    requirements: [],
    required: [],
    missing: [],
    steps: [verdict === 'fail' ? { ...step, cause: 'silence' } : step],
    ...more,
  };
}

async function expectAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => globalThis.axe.run());
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
  expect(await page.evaluate(() => globalThis.document.documentElement.scrollWidth)).toBe(390);
}

async function printedText(page) {
  await page.emulateMedia({ media: 'print' });
  const text = await page.locator('body').innerText();
  await page.emulateMedia({ media: 'screen' });
  return text;
}

/** A server with the runs `[serial, stage, verdict, more]` of a line with two stages, in order. */
async function twoStageLine(runs) {
  const server = await startCentral();
  const token = await server.token('enroll');
  for (const [index, [serial, stage, verdict, more]] of runs.entries()) {
    const time = new Date(Date.now() - 600_000 + index * 1000).toISOString();
    const body = record(serial, verdict, time, {
      stage,
      route: ['board', 'audio'],
      product: `${stage} test`,
      manifestHash: stage,
      host: {
        id: serial,
        name: 'unit',
        vendor: 'Acme',
        model: 'T10',
        serialNumber: serial.toLowerCase(),
      },
      steps: [{ name: `${stage} check`, verdict, reason: 'Tried.', ms: 1, measurements: {} }],
      ...more,
    });
    await server.send('POST', 'results', body, token);
  }
  const open = async (role, path) => {
    const opened = await openPage(`${server.url}#token=${await server.token(role)}`, {
      locale: 'en-US',
      viewport: { width: 390, height: 800 },
    });
    await opened.page.getByRole('link', { name: 'Quality' }).waitFor();
    await opened.page.goto(`${server.url}#/${path}`);
    return opened;
  };
  return { server, open };
}

describeWith(['chromium'], 'the pages about units', () => {
  it('show the runs of a unit a page at a time, back to its first', async () => {
    const server = await startCentral();
    const token = await server.token('enroll');
    const time = new Date(Date.now() - 60_000).toISOString();
    for (let run = 1; run <= 30; run++)
      await server.send('POST', 'results', record('.', run < 30 ? 'fail' : 'pass', time), token);
    const { page, errors } = await openPage(`${server.url}#token=${await server.admin()}`);
    await page.getByRole('link', { name: 'Units', exact: true }).click();
    await page.getByRole('link', { name: '.', exact: true }).click();
    await page.getByText('These are 24 of 29 other runs.').waitFor();
    await page.getByText('Run 30', { exact: true }).waitFor();
    await page.getByRole('button', { name: 'Next' }).click();
    await page.getByText('These are 5 of 29 other runs.').waitFor();
    expect(await page.locator('.folded-run summary b').allTextContents()).toEqual(
      [5, 4, 3, 2, 1].map((n) => `Run ${n}`),
    );
    expect(errors).toEqual([]);
  });

  it('lead from each number to its units, and certify only a unit that passed, with no agent and on a phone', async () => {
    const server = await startCentral();
    const onLine = await server.token('enroll', { tags: { line: '1' } });
    const untagged = await server.token('enroll');
    // 15:00 and 17:00 UTC are on either side of midnight in Shanghai.
    const day = (ago) => new Date(Date.now() - ago * 86_400_000).toISOString().slice(0, 10);
    const at = (time) => `${day(3)}T${time}:00.000Z`;
    const devices = [{ ...reader, serialNumber: 'FP-77' }];
    for (const [token, body] of [
      [onLine, record('U-1', 'pass', at('15:00'), { devices })],
      [onLine, record('U-2', 'fail', at('17:00'))],
      [onLine, record('U-2', 'pass', at('17:10'), { devices })],
      [onLine, record('U-3', 'unknown', at('17:20'))],
      [onLine, record('U-4', 'pass', `${day(40)}T12:00:00.000Z`, { presenceOnly: true })],
      [untagged, record(AWKWARD, 'pass', at('17:30'))],
      [untagged, record(AWKWARD, 'fail', at('17:40'))],
    ]) {
      const filed = await server.request(
        'POST',
        `results?sentAt=${new Date().toISOString()}`,
        body,
        token,
      );
      expect(filed.status).toBe(200);
    }
    const { page, errors } = await openPage(`${server.url}#token=${await server.token('viewer')}`, {
      timezoneId: 'Asia/Shanghai',
      locale: 'en-US',
      viewport: { width: 390, height: 800 },
    });
    const link = (name) => page.getByRole('link', { name }).first();
    const listed = () =>
      page.getByRole('group', { name: 'Units' }).getByRole('link').allInnerTexts();
    const expectUnits = (serials) =>
      expect.poll(async () => (await listed()).sort()).toEqual(serials);

    await link('First-pass yield 50.0%').waitFor();
    expect(await page.getByText('No agent has reported').count()).toBe(0);
    await link('Quality').click();
    await link('No line').waitFor();
    await expectAccessible(page);
    for (const [number, serials] of [
      [link('First-pass yield 50.0%'), [AWKWARD, 'U-1']],
      [link('Final yield 50.0%'), ['U-1', 'U-2']],
      [link(/^Tone: silence 1/), ['U-2']],
      [link(': 1 tested'), ['U-1']],
      [link(': 3 tested'), [AWKWARD, 'U-2', 'U-3']],
      [
        page.getByRole('row', { name: /^No line/ }).getByRole('link', { name: '1', exact: true }),
        [AWKWARD],
      ],
    ]) {
      await number.click();
      await expectUnits(serials);
      await page.goBack();
    }
    await page.getByLabel('From').fill(day(2));
    await page.getByLabel('Line', { exact: true }).selectOption('Line 1');
    await link('Units tested 2').click();
    await expectUnits(['U-2', 'U-3']);
    await expectAccessible(page);
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      link('Export CSV').click(),
    ]);
    const rows = parse(readFileSync(await download.path()), { bom: true, columns: true });
    expect(rows.map(({ serial }) => serial).sort()).toEqual(['U-2', 'U-3']);

    const printed = async (query, serial) => {
      await page.getByLabel('Find a unit').fill(query);
      await page.keyboard.press('Enter');
      await page.getByRole('heading', { name: 'Search' }).waitFor();
      await link(serial).click();
      await page.getByRole('heading', { name: serial }).waitFor();
      await expectAccessible(page);
      return printedText(page);
    };
    expect(await printed('p-7', 'U-2')).toMatch(
      /^TEST CERTIFICATE.*✓ Passed.*Also in U-1.*marginDb 31.5.*Run 1/s,
    );
    for (const [query, serial, word] of [
      ['平板', AWKWARD, 'Failed'],
      ['u-3', 'U-3', 'No verdict'],
      ['u-4', 'U-4', 'Incomplete'],
    ]) {
      const text = await printed(query, serial);
      expect(text).toContain(word);
      expect(text).not.toMatch(/certificate|✓ passed/i);
    }

    await link('Test records').click();
    await link('U-1').click();
    await page.getByRole('button', { name: 'Print certificate' }).waitFor();

    await page.clock.setFixedTime(at('18:00'));
    await page.goto(`${server.url}#/wallboard`);
    await link('4 Units tested').waitFor();
    await page.goto(`${server.url}#/wallboard?shifts=01:15,13:15&tag=line=1`);
    await link('1 Units tested').waitFor();
    await expectAccessible(page);
    expect(errors).toEqual([]);
  });

  it('certify a unit by the last counting run of every stage, and show the yield of each', async () => {
    const { server, open } = await twoStageLine([
      ['GOOD', 'board', 'fail'],
      ['GOOD', 'board', 'pass', { attempt: 2 }],
      ['GOOD', 'audio', 'pass'],
      ['GOOD', 'audio', 'fail', { purpose: 'trial' }],
      ['HALF', 'board', 'pass'],
      ['BAD', 'board', 'fail'],
      ['BAD', 'audio', 'pass'],
      ['MUTE', 'board', 'pass'],
      ['MUTE', 'audio', 'fail'],
    ]);
    const { page, errors } = await open('viewer', 'units/GOOD');
    await page.getByText('Not counted: trial').waitFor();
    expect(await printedText(page)).toMatch(
      /^TEST CERTIFICATE\s+GOOD\s+Acme T10\s+✓ Passed.*Run 2.*attempt 2.*board check.*Label GOOD · firmware serial good.*Run 3.*audio check.*Other runs.*Run 4.*Run 1/s,
    );
    expect(await page.getByRole('main').getByRole('button').allInnerTexts()).toEqual([
      'Print certificate',
    ]);
    for (const [serial, expected] of [
      ['HALF', /^TEST REPORT.*Incomplete.*audio\s+– not tested/s],
      ['BAD', /^TEST REPORT.*Failed.*Standing failures\s+board check at board/s],
    ]) {
      await page.goto(`${server.url}#/units/${serial}`);
      await page.getByRole('heading', { name: serial }).waitFor();
      expect(await printedText(page)).toMatch(expected);
    }

    // Two of four passed the first stage at once, and two of three the second.
    await page.getByRole('link', { name: 'Quality' }).click();
    const byStage = page.getByRole('region', { name: 'By stage' });
    expect(await byStage.innerText()).toMatch(
      /Rolled yield 33.3%.*board\s+4\s+50.0%\s+75.0%\s+audio\s+3\s+66.6%\s+66.6%/s,
    );
    await expectAccessible(page);
    await page.getByLabel('Stage', { exact: true }).selectOption('audio');
    await page.getByRole('link', { name: 'Units tested 3' }).waitFor();
    await page.getByRole('link', { name: 'First-pass yield 66.6%' }).click();
    await expect
      .poll(() => page.getByRole('group', { name: 'Units' }).getByRole('link').allInnerTexts())
      .toEqual(['BAD', 'GOOD']);
    expect(errors).toEqual([]);
  });

  it("let an admin release a unit, void a run, accept a board swap and mark the bench's part", async () => {
    const devices = [{ ...reader, serialNumber: 'BENCH-1' }];
    const { open } = await twoStageLine([
      ['OTHER', 'board', 'pass', { devices }],
      ['U-1', 'board', 'pass', { macHashes: ['aaaaaaaaaaaaaaaa'], devices }],
      ['U-1', 'audio', 'pass', { macHashes: ['bbbbbbbbbbbbbbbb'] }],
      ['U-1', 'audio', 'fail', { macHashes: ['bbbbbbbbbbbbbbbb'] }],
    ]);
    const { page, errors } = await open('admin', 'units/U-1');
    const decide = async (name, reason) => {
      await page.getByRole('button', { name }).click();
      await page.getByLabel('Reason').fill(reason);
      await expectAccessible(page);
      await page.keyboard.press('Enter');
    };
    await decide('Release the unit', 'Speaker <b>replaced');
    await page.getByText(/Released by .*: Speaker <b>replaced/).waitFor();
    await page.getByText('✕ Failed').waitFor();
    await decide('Void run 3', 'The room was loud');
    await page.getByText('? No verdict').waitFor();
    await page.getByText('Not counted: void').click();
    await page.getByText(/Voided by .*: The room was loud/).waitFor();
    await decide('Accept a board swap', 'Repair 17');
    await page.getByText('✓ Passed').waitFor();

    await page.getByText('Shared part.').waitFor();
    await page.getByRole('button', { name: "Mark as the bench's" }).click();
    await page.getByText("The bench's own").waitFor();
    const text = await printedText(page);
    expect(text).toMatch(/^TEST CERTIFICATE.*Board swap accepted by .*: Repair 17/s);
    expect(text).not.toMatch(/Shared part|BENCH-1|Void run/);
    await page.getByRole('button', { name: 'Unmark' }).click();
    await page.getByText('Shared part.').waitFor();
    expect(errors).toEqual([]);
  });

  it('have weeks of production in the demo, with retests, a bad batch and a part in two units', async () => {
    const demo = await startDemo('--hosts', '2');
    const get = (path) => demo.send('GET', path, undefined, demo.dashboard.split('#token=')[1]);
    const lastHour = new Date(Date.now() - 3_600_000).toISOString();
    await expect
      .poll(async () => (await get(`yield?from=${lastHour}`)).units, { timeout: 90_000 })
      .toBeGreaterThan(0);
    const { series, stages, products, stations, failures, firstPass, finalPass } =
      await get('yield');
    expect(series.length).toBeGreaterThanOrEqual(21);
    expect([products.length, stations.length]).toEqual([3, 12]);
    expect(stages.map(({ stage }) => stage)).toEqual(['assembly', 'final']);
    for (const stage of stages) expect(stage.finalPass).toBeGreaterThan(stage.firstPass);
    // Only a failed probe leaves a verdict unknown: a replaced reader makes no other machine.
    for (const { serial } of (await get('units?verdict=unknown')).items)
      expect((await get(`units/${serial}`)).differentMachines).toBe(false);
    expect(finalPass).toBeGreaterThan(firstPass);
    expect(failures.find(({ name }) => name === 'Camera').units).toBeGreaterThan(10);
    expect((await get('units/SIM-26750')).parts).toMatchObject([{ alsoIn: ['SIM-26749'] }]);
    expect((await get('units/SIM-26001')).host.name).toBe('sim-001');

    const { page } = await openPage(demo.dashboard);
    await page.getByRole('link', { name: 'Quality' }).waitFor();
    await page.goto(demo.dashboard.replace(/#.*/, '#/units/SIM-26750'));
    await page.getByRole('region', { name: 'Last run at final' }).getByRole('link').click();
    await page.getByText('stage: final').first().waitFor();
  }, 120_000);
});
