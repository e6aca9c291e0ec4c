// The badge and the label, with an operator whom the test plays.
import { expect, it } from 'vitest';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { offerOf } from '../../server/first-release-manifest.js';
import { Panel } from '../../station/panel.js';
import { PresenceWatch } from '../../station/presence-watch.js';
import { runOnce } from '../../station/run.js';
import { runStation } from '../../station/station.js';
import { judgeSerial, readScan, wrongLabel } from '../../station/steps/serial-number.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';

const AFTER_21 = { serialRegex: '^\\]d201\\d{14}21([^\\x1d]+)' };
const gs1 = (serial) => `]d2010400638133393121${serial}\x1d10LOT7`;

it.each([
  [{ serialRegex: '(T10-\\d{6})' }, ']C1T10-000042', 'pass', 'T10-000042'],
  [{ serialRegex: '(T10-\\d{6})' }, 'ｔ10-000042\r', 'pass', 't10-000042'],
  [{ serialRegex: '(T10-\\d{6})' }, '4006381333931', 'fail', '4006381333931'],
  [AFTER_21, gs1('A17'), 'pass', 'A17'],
  [{ ...AFTER_21, serialPattern: 'B*' }, gs1('A17'), 'fail', expect.any(String)],
  [{ serialRegex: '^((a+)+)$' }, `${'a'.repeat(60)}!`, 'unknown', expect.any(String)],
])('reads by %j the scan %j', (rules, scan, verdict, serial) => {
  const label = readScan(scan, rules);
  expect([judgeSerial(label, true).verdict, label.serial]).toEqual([verdict, serial]);
});

it.each([
  [{ serialRegex: '(T10-\\d{6})' }, ']C1T10-000042', 'T10-000043', 'wrong-label'],
  [{ serialRegex: '(T10-\\d{6})' }, ']C1T10-000042', 't10-000042', undefined],
  [{ serialRegex: '(T10-\\d{6})' }, ']C1T10-000042', 'BOARD-9', undefined],
  [AFTER_21, gs1('A17'), 'A18', 'wrong-label'],
  [AFTER_21, gs1('A17'), 'A17', undefined],
])('compares by %j the label %j with the firmware %j', (rules, scan, serialNumber, cause) => {
  expect(wrongLabel(readScan(scan, rules), { serialNumber }, rules)?.cause).toBe(cause);
});

it.each([
  ['T10-\\d+', 'has no group'],
  ['(T10', 'is not a regular expression'],
])('refuses the serialRegex %s', async (regex, message) => {
  const text = `serialRegex: '${regex}'\nrequire: [tpm]`;
  await expect(parseManifest(text, 'm.yaml')).rejects.toThrow(message);
});

it.each([
  'serialRegex: (T.)\nrequire: [serial]',
  'require: [{ kind: serial, test: loopback, prepare: Fit it. }]',
])('sends the released agents only the presence check of %j', async (content) => {
  const offer = offerOf({ file: 'm.yaml', content }, await parseManifest(content, 'm.yaml'));
  expect([offer.original, offer.laterOriginal]).toEqual([undefined, content]);
  expect(offer.content).not.toMatch(/prepare|serialRegex/);
});

async function bench(more = '') {
  const text = `serialRegex: '21(T-\\d)'\nrequire: [fingerprint]\n${more}`;
  const manifest = await parseManifest(text, 'm.yaml');
  const source = { scan: async () => snapshot([reader]), watchClosely: async () => undefined };
  const watch = new PresenceWatch(source, manifest, snapshot([reader]), 5);
  const stop = new AbortController();
  defer(() => (stop.abort(), watch.stop()));
  const panel = new Panel();
  const options = { manifest, isLive: true, isStation: true, hold: 0, askSerial: true };
  const answer = async (question, text) => {
    await until(() => question.test(panel.display.prompt?.text ?? ''));
    const { id, problem } = panel.display.prompt;
    panel.answer(id, text);
    return problem;
  };
  return { watch, panel, options, answer, signal: stop.signal };
}

it('has the label scanned again when a scan during the run differs', async () => {
  const { watch, panel, options, answer, signal } = await bench('steps: [{ ask: Clean? }]');
  const result = runOnce(watch, panel, options, signal);
  await answer(/serial/, '21T-1');
  await until(() => panel.display.prompt?.text === 'Clean?');
  panel.emit('scan', '21T-2');
  expect(panel.display.notes).toEqual([expect.stringMatching(/T-1.*T-2/)]);
  await answer(/Clean/, 'yes');
  expect(await answer(/serial/, '21T-2')).toMatch(/T-1.*T-2/);
  expect(await result).toMatchObject({
    verdict: 'pass',
    serial: 'T-2',
    steps: [{ reason: 'T-2' }, { name: 'Clean?' }],
  });
});

it('keeps the badge and the label from run to run, until either is in doubt', async () => {
  const { watch, panel, options, answer, signal } = await bench();
  const runs = [];
  const keep = async (result) => (runs.push(result), result.verdict);
  const passed = (count) => until(() => runs.length === count && panel.display.verdict === 'pass');
  void runStation(watch, panel, { ...options, askOperator: true }, keep, signal);
  await answer(/badge/, '21T-1');
  await answer(/serial/, '21T-1');
  expect(await answer(/badge/, 'OP-7')).toMatch(/same scan/);
  await answer(/serial/, '21T-1');
  await passed(1);

  for (const scan of ['21t-1', 'OP-7', '4006381333931']) panel.emit('scan', scan);
  panel.testAgain();
  await passed(2);
  panel.emit('scan', '21T-2');
  await answer(/serial/, '21T-2');
  await passed(3);
  panel.emit('scanAgain');
  await answer(/badge/, 'OP-8');
  await answer(/serial/, '21T-2');
  await passed(4);
  expect(runs.map(({ operator, serial, notes }) => [operator, serial, notes])).toEqual([
    ['OP-7', 'T-1', undefined],
    ['OP-7', 'T-1', undefined],
    ['OP-7', 'T-2', [expect.stringMatching(/recorded as T-1/)]],
    ['OP-8', 'T-2', undefined],
  ]);
});

it('does not pass a unit if nobody gives the badge that is asked for', async () => {
  const { watch, panel, options, answer, signal } = await bench();
  const result = runOnce(watch, panel, { ...options, askOperator: true }, signal);
  await answer(/badge/, undefined);
  await answer(/serial/, '21T-1');
  expect(await result).toMatchObject({ verdict: 'unknown', serial: 'T-1' });
});
