import axe from 'axe-core';
import { expect, it } from 'vitest';
import { Panel } from '../../station/panel.js';
import { withCountdown } from '../../station/steps/countdown.js';
import { servePage } from '../../station/web/server.js';
import { openPage } from '../rigs/browser.js';
import { describeWith } from '../rigs/peers.js';
import { startRollcall } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const LANDSCAPE = { width: 1280, height: 800 };
const PORTRAIT = { width: 800, height: 1280 };
const TABLET = { viewport: LANDSCAPE, hasTouch: true };
const MARKUP = '<img src=x onerror=alert(1)>';

const button = (page, name: string) => page.getByRole('button', { name, exact: true });
const shows = (page, name: string) =>
  page.getByRole('heading', { name, exact: true, level: 1 }).waitFor();

async function startStation(manifest: object, ...flags: string[]) {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.write('m.json', JSON.stringify({ require: ['fingerprint'], ...manifest }));
  const args = [
    'check',
    `${root.dir}/m.json`,
    '--station',
    '--web',
    '--sysroot',
    root.dir,
    '--hold',
    '0.1',
  ];
  const station = startRollcall([...args, ...flags]);
  const [link] = await station.waitFor(/http:\S+/);
  return { station, ...(await openPage(link, TABLET)) };
}

async function openPanel(language = 'en') {
  const panel = new Panel(language);
  const { link, close } = await servePage(
    panel,
    () => {},
    0,
    new URL('../../dist/station/web/page/', import.meta.url),
  );
  defer(close);
  return { panel, ...(await openPage(link, TABLET)) };
}

describeWith(['chromium'], "the station's page", () => {
  it('takes a unit from its serial number to FAIL, and on to PASS', async () => {
    const steps = [{ ask: '屏幕亮吗？' }, { ask: `Is ${MARKUP} gone?`, hint: '重新插好 J12 排线' }];
    const { station, page, errors } = await startStation(
      { serialPattern: 'T10-?', steps },
      '--ask-serial',
      '--json',
    );
    await page.getByLabel('Serial number').waitFor();
    await button(page, 'Full screen').tap();
    await button(page, 'Leave full screen').waitFor();
    await button(page, 'Q').tap();
    await page.keyboard.type('4006381333931\n');
    await page.getByText('"4006381333931" does not fit').waitFor();
    for (const key of ['T', '1', '0', '-', '8', 'Delete', '7', 'Enter'])
      await button(page, key).tap();

    await shows(page, '屏幕亮吗？');
    await page.reload();
    await button(page, 'Yes').tap();
    await shows(page, steps[1].ask);
    await button(page, 'No').tap();
    await shows(page, 'FAIL');
    await page.getByText('重新插好 J12 排线').waitFor();
    expect(await page.locator('img').count()).toBe(0);

    await button(page, 'Test again').tap();
    for (const { ask } of steps) {
      await shows(page, ask);
      await button(page, 'Yes').tap();
    }
    await shows(page, 'PASS');
    await button(page, 'Done').tap();
    await shows(page, 'STOPPED');
    expect(await page.locator('body').innerText()).not.toMatch(/pass/i);
    expect([await station.exited, errors]).toEqual([0, []]);
    const records = station.stdout.trim().split('\n');
    expect(records.map((line) => JSON.parse(line))).toMatchObject([
      { verdict: 'fail', serial: 'T10-7' },
      { verdict: 'pass', serial: 'T10-7' },
    ]);
  });

  it('takes a badge and a GS1 label, and has a mis-scan corrected', async () => {
    const { station, page, errors } = await startStation(
      { serialRegex: '^21([^\\x1d]+)' },
      ...['--ask-serial', '--ask-operator', '--json'],
    );
    const scanAt = async (prompt, text) => {
      await page.getByText(prompt).first().waitFor();
      await page.keyboard.type(text);
    };
    await scanAt('Scan your badge', 'OP-7\n');
    await scanAt('Scan or type', '21A1');
    await page.keyboard.press('Control+]');
    await page.keyboard.type('10LOT\n');
    await shows(page, 'PASS');
    await page.keyboard.type('21A2\n');
    await scanAt('scanned as A1, and now as A2', '21A2\n');
    await shows(page, 'PASS');
    await expect.poll(() => button(page, 'Test again').isEnabled()).toBe(true);
    await button(page, 'Scan again').tap();
    await scanAt('Scan your badge', 'OP-8\n');
    await scanAt('Scan or type', '21A2\n');
    await shows(page, 'PASS');
    await station.stop('SIGINT');
    const records = station.stdout.trim().split('\n');
    expect(records.map((line) => JSON.parse(line))).toMatchObject([
      { operator: 'OP-7', serial: 'A1' },
      { operator: 'OP-7', serial: 'A2' },
      { operator: 'OP-8', serial: 'A2' },
    ]);
    expect(errors).toEqual([]);
  });

  it("counts a touch down, in the operator's language", async () => {
    const { panel, page } = await openPanel('zh-CN');
    const instruct = (reason) =>
      panel.update({ steps: [{ name: 'Reader: touch', state: 'running', reason }] });
    await withCountdown({ panel, instruct }, 60_000, async (onInstruction) => {
      onInstruction(panel.messages.touch);
      await shows(page, '请按一下指纹识别器，然后抬起手指。');
      await page.getByText(/还剩 5\d 秒/).waitFor();
    });
    await page.getByRole('timer').waitFor({ state: 'hidden' });
    panel.update({ verdict: 'fail' });
    await shows(page, '不合格');
    await button(page, '重新测试').waitFor();
    expect((await page.locator('body').innerText()).match(/[a-z]+/gi)).toEqual(['Reader']);
  });

  it('shows no PASS while the station hangs, or once it is killed', async () => {
    const { station, page } = await startStation({});
    await shows(page, 'PASS');
    station.child.kill('SIGSTOP');
    await shows(page, 'NO LINK');
    expect(await page.locator('body').innerText()).not.toMatch(/pass/i);
    station.child.kill('SIGCONT');
    await shows(page, 'PASS');
    await station.stop('SIGKILL');
    await shows(page, 'NO LINK');
  });

  it('lets neither a double tap nor a stray scan answer a question', async () => {
    const { panel, page } = await openPanel();
    const ask = (text: string) => panel.ask({ type: 'yes-no', text }, new AbortController().signal);
    await page.clock.install();
    const first = ask('First?');
    await button(page, 'Yes').tap({ trial: true });
    await page.clock.pauseAt(await page.evaluate(() => Date.now() + 1000));
    await button(page, 'Yes').tap();
    expect(await first).toBe('yes');

    const second = ask('Second?');
    await shows(page, 'Second?');
    await page.clock.runFor(500);
    await button(page, 'Yes').tap({ force: true });
    await page.clock.runFor(1000);
    await button(page, 'Yes').focus();
    await page.keyboard.type('T10 7\n');
    await button(page, 'No').tap();
    expect(await second).toBe('no');
  });

  it('shows the notes and the notice beside a pass, as text', async () => {
    const { panel, page } = await openPanel();
    const steps = [{ name: 'Parts', state: 'pass' }];
    panel.update({ verdict: 'pass', steps, notes: [`Note ${MARKUP}`], notice: `Notice ${MARKUP}` });
    await shows(page, 'PASS');
    expect(await page.getByRole('alert').innerText()).toBe(`Notice ${MARKUP}`);
    expect(await page.getByRole('region', { name: 'Progress' }).innerText()).toContain(
      `Note ${MARKUP}`,
    );
  });

  it('fits the screen in every state, either way up, with no axe violation', async () => {
    const { panel, page, errors } = await openPanel();
    const hint = 'Reseat the ribbon cable at J12. 重新插好 J12 排线。';
    const passed = ['Serial number', 'Parts'].map((name) => ({ name, state: 'pass' }));
    const rest = ['Barcode port: loopback', 'Microphone: tone', 'Screen'];
    const touch = {
      name: 'Fingerprint reader: touch',
      reason: 'It sensed no finger within 30 s.',
      hint,
    };
    const stepsWith = (line, state) => [
      ...passed,
      { ...touch, ...line },
      ...rest.map((name) => ({ name, state })),
    ];
    const running = (line) => ({ steps: stepsWith({ state: 'running', ...line }, 'waiting') });
    const ended = (state) => ({
      verdict: state,
      steps: stepsWith({ state }, 'pass'),
      problems: state === 'pass' ? [] : [{ ...touch, state }],
    });
    const serial = {
      id: 1,
      type: 'serial',
      text: 'Scan the serial number.',
      problem: '"40063" does not fit T10-*.',
    };
    const question = { id: 2, type: 'yes-no', text: '屏幕是否均匀发亮，没有坏点？' };
    const states = [
      [serial.text, { prompt: serial }],
      ['TESTING', running({ reason: 'Watching them for 2 s.', isProgress: true })],
      ['Touch the reader.', running({ reason: 'Touch the reader.' })],
      [question.text, { ...running({}), prompt: question }],
      ['PASS', ended('pass')],
      ['FAIL', ended('fail')],
      [
        'UNKNOWN',
        { ...ended('unknown'), notice: 'The server is away. The record waits on this unit.' },
      ],
    ];
    await page.evaluate(axe.source);
    for (const [headline, display] of states) {
      const blank = { verdict: undefined, prompt: undefined, steps: [], problems: [] };
      panel.update({
        ...blank,
        labels: ['T10 tablet', 'tab-017', 'T10-000017', 'L3-2'],
        ...display,
      });
      await shows(page, headline);
      for (const viewport of [LANDSCAPE, PORTRAIT]) {
        await page.setViewportSize(viewport);
        const overflowing = await page.$$eval('html, #stage, #message', (parts) =>
          parts
            .filter(
              (part) =>
                part.scrollHeight > part.clientHeight + 1 ||
                part.scrollWidth > part.clientWidth + 1,
            )
            .map((part) => part.id),
        );
        const { violations } = await page.evaluate(() => globalThis.axe.run());
        expect([headline, overflowing, violations.map(({ id }) => id)]).toEqual([headline, [], []]);
      }
    }
    expect(errors).toEqual([]);
  });
});
