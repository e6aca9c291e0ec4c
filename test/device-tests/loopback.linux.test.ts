import { closeSync, constants, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { testHandshake } from '../../device-tests/loopback/handshake.js';
import { run as loopback } from '../../device-tests/loopback/index.js';
import { TERMIOS, TTY } from '../../device-tests/loopback/linux.js';
import { device } from '../rigs/fixtures.js';
import { startPlug, WIRINGS } from '../rigs/loopback-plug.js';
import { describeWith } from '../rigs/peers.js';
import { run, startRollcall, until } from '../rigs/process.js';
import { defer } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';

const ALL_VALUES = [...Array(256).keys()];

function unit() {
  const root = new Sysroot();
  root.adapter('1-2', ['ttyUSB0']);
  mkdirSync(`${root.dir}/dev`);
  const path = `${root.dir}/dev/ttyUSB0`;
  const start = (row = {}, more = {}) => {
    const manifest = `${root.dir}/manifest.json`;
    writeFileSync(
      manifest,
      JSON.stringify({ require: [{ kind: 'serial', test: 'loopback', ...row }], ...more }),
    );
    return startRollcall(['check', manifest, '--json', '--sysroot', root.dir], { detached: true });
  };
  const check = async (row = {}) => {
    const checking = start(row);
    const status = await checking.exited;
    expect(checking.stdout, checking.stderr).toMatch(/^\{/);
    return { status, ...JSON.parse(checking.stdout).steps[0] };
  };
  return { root, path, plug: startPlug(path), start, check };
}

it.each(WIRINGS)('judges a plug that %s, and restores the port', async (_, wiring, outcome) => {
  const { plug, check } = unit();
  plug.wiring = wiring;
  await plug.stty('57600', 'cstopb', 'crtscts');
  const before = await plug.stty('-g');
  expect(await check()).toMatchObject({ ...outcome, status: outcome.verdict === 'pass' ? 0 : 1 });
  expect([plug.heard, await plug.stty('-g')]).toEqual([ALL_VALUES, before]);
});

it("discards stale input, and runs at the row's rate", async () => {
  const { plug, check } = unit();
  await plug.stty('raw', '-echo');
  plug.send([1, 2, 3]);
  const { status, measurements } = await check({ baud: 250_000 });
  expect([status, measurements]).toMatchObject([0, { baud: 250_000, errors: 0 }]);
  expect(measurements.bytesPerSecond).toBeGreaterThan(0);
});

it('leaves a port that is in use alone', async () => {
  const { path, plug, check } = unit();
  const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
  defer(() => closeSync(fd));
  expect(await check()).toMatchObject({
    status: 3,
    verdict: 'unknown',
    reason: expect.stringMatching(/is in use/),
  });
  expect(plug.heard).toEqual([]);
});

it('leaves the handshake unknown on a port without control lines', async () => {
  const reason = expect.stringMatching(/no access to the control lines/);
  expect(await unit().check({ handshake: 'both' })).toMatchObject({
    status: 3,
    reason,
    measurements: { errors: 0 },
  });
});

it.each([
  ['Ctrl-C', (checking) => checking.stop('SIGINT')],
  ['SIGTERM to its process group', (checking) => checking.stop('SIGTERM')],
  ['the death of the station', (checking) => checking.child.kill('SIGKILL')],
])('restores the port after %s', async (_, stop) => {
  const { plug, start } = unit();
  plug.wiring = () => [];
  const before = await plug.stty('-g');
  // At this rate the test would take over a minute.
  const checking = start({ baud: 50 });
  await until(() => plug.heard.length > 0);
  expect(await plug.stty('-g')).not.toBe(before);
  await stop(checking);
  expect(await checking.exited).not.toBe(0);
  await expect.poll(() => plug.stty('-g')).toBe(before);
  expect(plug.heard.length).toBeLessThan(256);
});

const PREPARE = { prepare: { en: 'Fit the plug.', es: 'Ponga el conector.' } };

it.each([
  ['is silent until its plug is fitted', () => [], '\n', 0, undefined],
  ['echoes without its plug', (bytes) => bytes, '\n', 1, 'shorted'],
  ['has nobody to fit its plug', (bytes) => bytes, '', 3, undefined],
])('judges a port that %s', async (_, unplugged, answer, status, cause) => {
  const { plug, start } = unit();
  plug.wiring = unplugged;
  const checking = start(PREPARE);
  await until(() => checking.stderr.includes('Fit the plug.'));
  plug.wiring = (bytes) => bytes;
  checking.child.stdin.end(answer);
  expect(await checking.exited).toBe(status);
  expect(JSON.parse(checking.stdout).steps.map((step) => step.cause)).toEqual([cause]);
});

it('tests a port that appears during the last step', async () => {
  const { root, start } = unit();
  const checking = start({}, { steps: [{ ask: 'Clean?' }] });
  await until(() => checking.stderr.includes('Clean?'));
  startPlug(`${root.dir}/dev/ttyUSB1`).wiring = () => [];
  root.adapter('1-3', ['ttyUSB1']);
  checking.child.stdin.end('y\n');
  expect(await checking.exited).toBe(1);
  expect(JSON.parse(checking.stdout)).toMatchObject({
    requirements: [{ found: 2 }],
    steps: [{ verdict: 'pass' }, { name: 'Clean?' }, { cause: 'silence' }],
  });
});

it('does not take the plug that it had asked for as a short', async () => {
  const { root, plug, start } = unit();
  plug.wiring = () => [];
  const checking = start(PREPARE);
  const answer = async (text, times, act) => {
    await until(() => checking.stderr.split(text).length > times);
    act();
    checking.child.stdin.write('\n');
  };
  const late = startPlug(`${root.dir}/dev/ttyUSB1`);
  await answer('Fit the plug.', 1, () => {
    plug.wiring = (bytes) => bytes;
    root.adapter('1-3', ['ttyUSB1']);
  });
  await answer('plugs off', 1, () => (late.wiring = () => []));
  await answer('Fit the plug.', 2, () => (late.wiring = (bytes) => bytes));
  expect([await checking.exited, JSON.parse(checking.stdout).steps.length]).toEqual([0, 2]);
});

it('never opens a Bluetooth port', async () => {
  const port = device('serial', 'phone', { bus: 'bluetooth', port: { path: '/dev/rfcomm0' } });
  expect(await loopback({ device: port })).toEqual({
    verdict: 'unknown',
    reason: expect.stringMatching(/Bluetooth/),
  });
});

it('fails control lines that are crossed', async () => {
  const outputs = { 'rts-cts': true, 'dtr-dsr': true };
  const crossed = {
    setOutput: (pair, isOn) => Object.assign(outputs, { [pair]: isOn }),
    isInputOn: (pair) => outputs[pair === 'rts-cts' ? 'dtr-dsr' : 'rts-cts'],
  };
  expect(await testHandshake(crossed, 'both', new AbortController().signal)).toMatchObject({
    cause: 'no-handshake',
    reason: expect.stringMatching(/^CTS does not follow RTS. DSR does not follow DTR./),
  });
});

describeWith(['clang'], "the kernel's headers", () => {
  it('agree with every constant and offset', async () => {
    const input = [
      ...['stddef.h', 'asm/termios.h'].map((header) => `#include <${header}>`),
      ...Object.entries(TTY).map(([name, value]) => `_Static_assert(${name} == ${value}, "");`),
      ...Object.entries(TERMIOS).map(
        ([name, at]) => `_Static_assert(offsetof(struct termios2, ${name}) == ${at}, "");`,
      ),
    ].join('\n');
    expect(await run('clang', ['-fsyntax-only', '-x', 'c', '-'], { input })).toMatchObject({
      status: 0,
      stderr: '',
    });
  });
});
