// Sleep and the installation of drivers, on a clock that the test moves.
import { expect, it } from 'vitest';
import { DropOutCounter } from '../../agent/drop-out-counter.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { Disturbances } from '../../probes/disturbances.js';
import { Panel } from '../../station/panel.js';
import { PresenceWatch } from '../../station/presence-watch.js';
import { runOnce } from '../../station/run.js';
import { reader, snapshot } from '../rigs/fixtures.js';
import { until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';

function machine() {
  let time = 0;
  let isInstalling = false;
  const disturbances = new Disturbances(() => time);
  const isUnderWay = disturbances.isUnderWay.bind(disturbances);
  disturbances.isUnderWay = () => isUnderWay() || isInstalling;
  defer(() => disturbances.stop());
  return {
    disturbances,
    sleep: () => void (time += 60_000),
    install: () => void (isInstalling = true),
    calm() {
      isInstalling = false;
      for (let second = 0; second < 11; second++) {
        time += 1000;
        disturbances.sleeps();
      }
    },
  };
}

async function bench(text = 'require: [fingerprint]') {
  const unit = machine();
  const manifest = await parseManifest(text, 'm.yaml');
  let devices = [reader];
  const source = { scan: async () => snapshot(devices), watchClosely: async () => undefined };
  const watch = new PresenceWatch(source, manifest, snapshot(devices), 5, unit.disturbances);
  const stop = new AbortController();
  defer(() => (stop.abort(), watch.stop()));
  await watch.follow();
  const panel = new Panel();
  const set = (...now) => ((devices = now), watch.lookNow());
  const run = (hold) =>
    runOnce(watch, panel, { manifest, isLive: true, isStation: false, hold }, stop.signal);
  return { ...unit, watch, panel, stop, set, run };
}

it.each(['sleep', 'install'])('passes a part reset by %s, after a new hold', async (cause) => {
  const unit = await bench();
  const running = unit.run(0.05);
  unit[cause]();
  await unit.set();
  await unit.set(reader);
  const calmAt = performance.now();
  unit.calm();
  expect((await running).verdict).toBe('pass');
  expect(performance.now() - calmAt).toBeGreaterThanOrEqual(50);
});

it.each(['sleep', 'install'])('gives no pass until the %s is over', async (cause) => {
  const unit = await bench();
  unit[cause]();
  await unit.set();
  await unit.set(reader);
  const running = unit.run(0);
  for (let look = 0; look < 3; look++) await unit.watch.nextLook(unit.stop.signal);
  unit.stop.abort();
  expect(await running).toBeUndefined();
});

it('fails a part that does not return from a sleep', async () => {
  const unit = await bench();
  const running = unit.run(0.05);
  unit.sleep();
  await unit.set();
  unit.calm();
  expect((await running).requirements).toMatchObject([{ verdict: 'fail', cause: 'missing' }]);
});

it('counts the drop-outs before a sleep and after it', async () => {
  const unit = await bench();
  for (const before of [() => {}, unit.sleep, unit.calm]) {
    before();
    await unit.set();
    await unit.set(reader);
  }
  expect(unit.watch.result.requirements).toMatchObject([{ cause: 'unstable', dropOuts: 2 }]);
});

it.each([
  ['yes', 'unknown'],
  ['no', 'fail'],
])('makes a run that slept through a step and got %s: %s', async (answer, verdict) => {
  const unit = await bench('{ require: [fingerprint], steps: [{ ask: Is it whole? }] }');
  unit.panel.on('prompt', ({ id }) => {
    unit.sleep();
    setImmediate(() => unit.panel.answer(id, answer));
  });
  const running = unit.run(0);
  await until(() => unit.watch.isRecovering);
  unit.calm();
  const result = await running;
  expect([result.verdict, result.steps.at(-1).reason]).toEqual([
    verdict,
    expect.stringMatching(/slept/),
  ]);
});

it("leaves a resume out of the agent's count", async () => {
  const { disturbances, sleep, calm } = machine();
  await disturbances.start();
  const counter = new DropOutCounter(undefined, () => disturbances.isUnderWay());
  const dropOut = () => (counter.endLook([reader]), counter.endLook([]));
  sleep();
  expect(dropOut()).toBeUndefined();
  calm();
  expect(dropOut()).toMatchObject([{ count: 1 }]);
});
