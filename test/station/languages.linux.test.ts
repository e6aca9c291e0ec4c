// What the operator reads, and which keys count as an answer.
import { expect, it } from 'vitest';
import { manifestAsText, parseManifest } from '../../inventory/manifest/parse.js';
import { offerOf } from '../../server/first-release-manifest.js';
import { Panel } from '../../station/panel.js';
import { frame } from '../../station/terminal/frame.js';
import { LANGUAGES, MESSAGES } from '../../support/languages/index.js';
import { systemLanguage } from '../../support/languages/system.js';
import { describeWith } from '../rigs/peers.js';
import { MAIN, must, rollcall, run } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const HINT = { en: 'Reseat J12.', 'zh-CN': '重新插好 J12' };

function checkOf(manifest: object) {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.write('m.json', JSON.stringify({ require: ['fingerprint'], ...manifest }));
  return { root, args: ['check', `${root.dir}/m.json`, '--sysroot', root.dir] };
}

it.each([
  ['zh-HK', 'zh-TW'],
  ['zh-SG', 'zh-CN'],
  ['zh', 'zh-CN'],
  ['es-MX', 'es'],
  ['vi-VN', 'vi'],
  ['de-DE', 'en'],
])('speaks to a system in %s in %s', (locale, language) => {
  expect(systemLanguage(locale)).toBe(language);
});

it.each(LANGUAGES)('drops nothing that goes into a message in %s', (language) => {
  const values = ['<1>', '<2>', '<3>'];
  const used = (message) => values.filter((value) => message(...values).includes(value));
  for (const [key, english] of Object.entries(MESSAGES.en))
    if (typeof english === 'function')
      expect(used(MESSAGES[language][key]), key).toEqual(used(english));
});

it("speaks the system's language, and keeps the record in English", async () => {
  const { args } = checkOf({
    require: [{ kind: 'fingerprint', name: 'Reader', count: 2, hint: HINT }],
  });
  const env = { LC_ALL: 'zh_CN.UTF-8' };
  const { stdout } = await rollcall(args, { env });
  expect(stdout).toMatch(/^FAIL {2}不合格[^]*未通过 {2}Reader {2}缺少部件.*\n {18}重新插好 J12/);
  expect((await rollcall([...args, '--lang', 'en'], { env })).stdout).toMatch(/^[ -~\n]+$/);
  const record = (await rollcall([...args, '--json'], { env })).stdout;
  expect(JSON.parse(record).requirements[0].hint).toBe('Reseat J12.');
});

it('names a missing part in the language, unless the manifest has a name of its own', async () => {
  const { args } = checkOf({
    require: [
      'camera',
      { kind: 'battery', name: 'Battery (L20)' },
      { kind: 'tpm', name: 'Camera chip' },
    ],
  });
  const { stdout } = await rollcall([...args, '--lang', 'zh-CN']);
  expect(stdout).toMatch(/未通过 {2}摄像头 [^]*未通过 {2}电池 \(L20\)[^]*未通过 {2}Camera chip/);
});

it("asks in the operator's language, or else in English", async () => {
  const { args } = checkOf({
    steps: [{ ask: { en: 'Lit?', vi: 'Có sáng không?' } }, { ask: { es: '¿Ok?', en: 'Whole?' } }],
  });
  const { stdout, stderr } = await rollcall([...args, '--lang', 'vi', '--json'], {
    input: 'có\ny\n',
  });
  expect(stderr).toBe('Có sáng không? [y/n]\nWhole? [y/n]\n');
  expect(JSON.parse(stdout).steps[0]).toMatchObject({ name: 'Lit?', reason: 'Lit? Yes.' });
});

it("reads a hint's languages from a table, also once the server holds it as text", async () => {
  const table = Buffer.from(
    'Kind,Hint,Hint (zh-CN)\ntpm,Reseat J12.,重新插好 J12\ncamera,Look.,\n',
  );
  for (const content of [table, (await manifestAsText(table, 'm.csv')).content]) {
    const { products } = await parseManifest(content, 'm.csv');
    expect(products[0].requirements.map(({ hint }) => hint)).toEqual([HINT, 'Look.']);
  }
});

it.each([
  ['{ fr: Non }', 'unknown key "fr"'],
  ['{}', 'hint has no value'],
])('refuses the hint %s', async (hint, message) => {
  const reading = parseManifest(`require: [{ kind: tpm, hint: ${hint} }]`, 'm.yaml');
  await expect(reading).rejects.toThrow(message);
});

it('offers a manifest with translations to no released agent', async () => {
  const content = JSON.stringify({ require: [{ kind: 'tpm', hint: HINT }] });
  const offer = offerOf({ file: 'm.json', content }, await parseManifest(content, 'm.json'));
  expect([offer.original, offer.laterOriginal]).toEqual([undefined, content]);
  expect(offer.content).not.toContain('hint');
});

it('gives a Chinese character two columns of the terminal', () => {
  const panel = new Panel('zh-TW');
  const problem = { name: 'Parts', state: 'fail', cause: 'unstable', hint: '排線'.repeat(20) };
  panel.update({ verdict: 'fail', problems: [problem] });
  const lines = frame(panel.shown, { typed: '', takesKey: false }, 'T 重新測試', 41, 24);
  const widths = lines.map((line) => line.replace(/[\u3000-\uffef]/g, '  ').length);
  expect(widths).toEqual(Array(24).fill(41));
  expect(lines.join('')).toMatch(/不合格.*零件:.*接觸不良/);
});

describeWith(['tmux'], 'a question in a terminal', () => {
  /** tmux keeps the time itself, so a slow test process does not stretch it. */
  const after = (seconds: number, key: string) =>
    `; run-shell -d ${seconds} ; send-keys ${key}`.split(' ');

  async function start(flags: string) {
    const { root, args } = checkOf({ steps: [{ ask: 'First?' }, { ask: 'Second?' }] });
    const tmux = ['-u', '-S', `${root.dir}/tmux`];
    const command = `${process.execPath} ${MAIN} ${args.join(' ')} --hold 0.1 ${flags}; cat`;
    await must('tmux', [...tmux, 'new-session', '-d', '-x', '80', '-y', '24', command]);
    defer(() => run('tmux', [...tmux, 'kill-server']));
    return {
      press: (...keys: string[]) => must('tmux', [...tmux, 'send-keys', ...keys]),
      shows: (pattern: RegExp) =>
        expect.poll(() => must('tmux', [...tmux, 'capture-pane', '-p'])).toMatch(pattern),
    };
  }

  it('is answered by neither a slow scanner nor a second press', async () => {
    const { press, shows } = await start('--station');
    await shows(/First\?\s+Press Y/);
    await press('S', ...after(0.1, 'Y'), ...after(0.1, 'N'), ...after(0.1, 'Y'));
    await shows(/First\?\s+Press Y/);
    await press('y', ...after(0.55, 'y'));
    await shows(/Second\?\s+Press Y/);
    await press('n');
    await shows(/FAIL\s+SECOND\?: Second\? No\./);
  });

  it('is not answered by a line that was typed ahead', async () => {
    const { press, shows } = await start('');
    await press('y', 'Enter', 'y', 'Enter');
    await shows(/Read the question, and then answer/);
  });
});
