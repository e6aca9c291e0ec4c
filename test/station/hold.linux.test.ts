// A loose cable, through the built command on a made-up sysfs tree.
import { readFileSync, renameSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { DropOuts } from '../../station/drop-outs.js';
import { Panel } from '../../station/panel.js';
import { PresenceWatch } from '../../station/presence-watch.js';
import { runOnce } from '../../station/run.js';
import { runStation } from '../../station/station.js';
import { device, reader, snapshot, usbFailed } from '../rigs/fixtures.js';
import { startRollcall, until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const camera = device('camera', 'Camera');
const spare = device('fingerprint', 'Spare reader');
const manifestOf = (text: string) => parseManifest(text, 'm.yaml');

it.each([
  ['comes late', [[], [reader]], undefined],
  ['leaves and returns twice', [[reader], [], [reader], [], [reader]], 2],
  ['stops working and recovers', [[reader], [{ ...reader, status: 'error' }], [reader]], 1],
  ['is hidden by a failed probe', [[reader], 'failed', [reader]], undefined],
  ['has gone once a failed probe works again', [[reader], 'failed', []], 1],
  ['stays while a spare one leaves', [[reader, spare], [reader]], undefined],
])('counts the drop-outs of a reader that %s', async (_, looks, count) => {
  const manifest = await manifestOf('require: [fingerprint]');
  const results = looks.map((look) =>
    check(manifest, look === 'failed' ? snapshot([], { probes: usbFailed }) : snapshot(look)),
  );
  const dropOuts = new DropOuts(results[0]);
  for (const result of results) dropOuts.observe(result);
  expect(dropOuts.applyTo(results.at(-1)).requirements[0]).toMatchObject(
    count ? { verdict: 'fail', cause: 'unstable', dropOuts: count } : { verdict: 'pass' },
  );
});

/** A unit whose parts the test sets. Each change is looked at before the next. */
async function bench(text: string, devices, options = {}) {
  const manifest = await manifestOf(text);
  const source = { scan: async () => snapshot(devices), watchClosely: async () => undefined };
  const watch = new PresenceWatch(source, manifest, snapshot(devices), 5);
  const stop = new AbortController();
  defer(() => (stop.abort(), watch.stop()));
  const set = async (...now) => {
    devices = now;
    await watch.lookNow();
  };
  return {
    watch,
    set,
    stop,
    panel: new Panel(),
    run: { manifest, isLive: true, isStation: false, ...options },
  };
}

it("holds for the manifest's time, unless --hold overrides it", async () => {
  const { watch, set, stop, panel, run } = await bench('hold: 3600\nrequire: [fingerprint]', [
    reader,
  ]);
  expect((await runOnce(watch, panel, { ...run, hold: 0 }, stop.signal)).verdict).toBe('pass');
  const running = runOnce(watch, panel, run, stop.signal);
  await until(() => panel.display.steps[0].state === 'running');
  await set();
  await set(reader);
  stop.abort();
  expect((await running).requirements).toMatchObject([{ cause: 'unstable', dropOuts: 1 }]);
});

it('gives no verdict for a hold that was cut short', async () => {
  const { watch, stop, panel, run } = await bench('hold: 3600\nrequire: [fingerprint]', [reader]);
  const running = runOnce(watch, panel, run, stop.signal);
  stop.abort();
  expect(await running).toBeUndefined();
});

it('counts a drop-out that an event names, though a failed probe could hide another reader', async () => {
  const unit = snapshot([{ ...reader, location: '1-4' }], { probes: usbFailed });
  let onEvent;
  const source = {
    scan: async () => unit,
    watchClosely: async (listener) => void (onEvent = listener),
  };
  const watch = new PresenceWatch(source, await manifestOf('require: [fingerprint]'), unit);
  defer(() => watch.stop());
  await watch.follow();
  expect(watch.result.verdict).toBe('pass');
  onEvent('/devices/usb1/1-4');
  await watch.lookNow();
  expect(watch.result.requirements).toMatchObject([{ cause: 'unstable', dropOuts: 1 }]);
});

it('ends a run while events come faster than it can look', async () => {
  const manifest = await manifestOf('require: [fingerprint]');
  let onEvent = () => {};
  const source = {
    watchClosely: async (listener) => void (onEvent = listener),
    async scan() {
      onEvent();
      await sleep(60);
      return snapshot([reader]);
    },
  };
  const watch = new PresenceWatch(source, manifest, snapshot([reader]));
  defer(() => watch.stop());
  const run = { manifest, isLive: true, isStation: false, hold: 0.01 };
  expect((await runOnce(watch, new Panel(), run, new AbortController().signal)).verdict).toBe(
    'pass',
  );
});

it('does not pass a unit without its steps because the first look could not read the model', async () => {
  const manifest = await manifestOf(
    '{ model: T10, require: [fingerprint], steps: [{ ask: Is it whole? }] }',
  );
  const source = {
    scan: async () => snapshot([reader], { model: 'T10' }),
    watchClosely: async () => undefined,
  };
  const watch = new PresenceWatch(source, manifest, snapshot([reader]));
  defer(() => watch.stop());
  const run = { manifest, isLive: true, isStation: false, wait: 30, hold: 0 };
  expect(await runOnce(watch, new Panel(), run, new AbortController().signal)).toMatchObject({
    verdict: 'unknown',
    steps: [{ name: 'Product', verdict: 'unknown' }],
  });
});

describe('the station', () => {
  async function station(devices) {
    const unit = await bench('require: [fingerprint, camera]', devices, {
      isStation: true,
      hold: 0.3,
    });
    const runs = [];
    const onResult = ({ verdict, requirements }) => (
      runs.push(requirements.map(({ cause }) => cause ?? 'ok').join()),
      verdict
    );
    const verdict = runStation(unit.watch, unit.panel, unit.run, onResult, unit.stop.signal);
    const end = () => (unit.stop.abort(), verdict);
    await until(() => runs.length === 1);
    return { ...unit, runs, end };
  }

  it('keeps a failure that was mended as the earlier run, whatever was unplugged to mend it', async () => {
    const { set, runs, end } = await station([reader]);
    await set();
    await set(camera);
    await set(camera, reader);
    await until(() => runs.length === 2);
    expect([await end(), runs]).toEqual(['pass', ['ok,missing', 'ok,ok']]);
  });

  it('starts no run when a part is replugged after a failed step, until it is asked to test again', async () => {
    const text = 'require: [fingerprint]\nsteps: [{ ask: Is it whole? }]';
    const { watch, set, stop, panel, run } = await bench(text, [reader], {
      isStation: true,
      hold: 0,
    });
    const answers = ['no', 'yes'];
    panel.on('prompt', ({ id }) => panel.answer(id, answers.shift()));
    const runs = [];
    const onResult = async ({ verdict }) => {
      runs.push(verdict);
      return verdict;
    };
    const last = runStation(watch, panel, run, onResult, stop.signal);
    await until(() => runs.length === 1);
    for (const devices of [[], [reader], [reader], [reader]]) {
      await set(...devices);
      await watch.nextLook(stop.signal);
    }
    expect([runs, panel.display.problems]).toMatchObject([['fail'], [{ name: 'Is it whole?' }]]);
    panel.testAgain();
    await until(() => runs.length === 2);
    stop.abort();
    expect(await last).toBe('pass');
  });

  it('tests again while it still counts drop-outs, and not before it shows a verdict', async () => {
    const options = { isStation: true, hold: 3600 };
    const { watch, set, stop, panel, run } = await bench(
      'require: [fingerprint]',
      [reader],
      options,
    );
    const runs = [];
    const onResult = async ({ verdict, requirements }) => {
      runs.push(requirements[0].dropOuts);
      return verdict;
    };
    const last = runStation(watch, panel, run, onResult, stop.signal);
    await until(() => panel.display.steps[0]?.state === 'running');
    expect(panel.display.steps[0].isProgress).toBe(true);
    panel.testAgain();
    await set();
    await set(reader);
    await until(() => panel.display.verdict === 'fail');
    expect(runs).toEqual([]);
    panel.testAgain();
    await until(() => panel.display.verdict === undefined);
    stop.abort();
    expect([await last, runs, watch.dropOuts]).toEqual(['unknown', [1], 0]);
  });

  it('turns a pass into one failed run after five drop-outs, and stays so until it is asked to test again', async () => {
    const { set, runs, panel, end } = await station([reader, camera]);
    for (let wiggle = 0; wiggle < 5; wiggle++) {
      await set(camera);
      await set(camera, reader);
    }
    await until(() => runs.length === 2);
    await set(camera, reader);
    expect(panel.display).toMatchObject({
      verdict: 'fail',
      problems: [{ reason: expect.stringMatching(/5 times/) }],
    });
    panel.testAgain();
    await until(() => runs.length === 3);
    expect([await end(), runs]).toEqual(['pass', ['ok,ok', 'unstable,ok', 'ok,ok']]);
  });
});

it('fails a drop-out that is over before any look could see it', async () => {
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.write('m.yaml', 'require: [{ kind: fingerprint, hint: 重新插好 J12 排线 }]');
  const flags = [
    '--sysroot',
    root.dir,
    '--hold',
    '0.2',
    '--interval',
    '3600',
    '--report',
    `${root.dir}/r.json`,
  ];
  const station = startRollcall(['check', `${root.dir}/m.yaml`, '--station', ...flags]);
  await station.waitFor(/PASS/);
  const entry = `${root.dir}/sys/bus/usb/devices/1-4`;
  renameSync(entry, `${root.dir}/away`);
  renameSync(`${root.dir}/away`, entry);
  await station.waitFor(/FAIL +Fingerprint reader +It dropped out 1 time.*\n +重新插好 J12 排线/);
  expect(await station.stop('SIGINT')).toBe(1);
  expect(JSON.parse(readFileSync(`${root.dir}/r.json`, 'utf8')).requirements).toMatchObject([
    { cause: 'unstable', dropOuts: 1 },
  ]);
});
