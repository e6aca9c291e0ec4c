// The touch test against libfprint's own virtual readers.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, it } from 'vitest';
import { findReader } from '../../device-tests/touch/linux-reader.js';
import { describeWith } from '../rigs/peers.js';
import { startRollcall, until } from '../rigs/process.js';
import { seeded } from '../rigs/random.js';
import { defer, scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const IMAGE = 'FP_VIRTUAL_IMAGE';
const CHIP = 'FP_VIRTUAL_DEVICE_STORAGE';
const SIDE = 200;

function image(shade: (x: number, y: number) => number) {
  const pixels = Uint8Array.from({ length: SIDE * SIDE }, (_, at) =>
    shade(at % SIDE, Math.floor(at / SIDE)),
  );
  return Buffer.concat([Buffer.from(Int32Array.of(SIDE, SIDE).buffer), pixels]);
}
/** Rings in which a ridge ends at each of a few points. */
const FINGER = image((x, y) => {
  const endings =
    Math.atan2(y - 60, x - 70) + Math.atan2(y - 140, x - 120) - Math.atan2(y - 80, x - 150);
  return 128 + 120 * Math.sin(Math.hypot(x - 100, y - 100) / 1.5 + endings);
});
const BLANK = image(() => 255);
const { below } = seeded(1);
const NOISE = image(() => below(256));
/** The virtual reader takes a negative width for a command. */
const command = (code: number, value: number) => Buffer.from(Int32Array.of(code, value).buffer);
const HELD_FINGER = Buffer.concat([command(-3, 0), command(-4, 1), FINGER]);
const LIFT = command(-4, 0);

function unitWith(...readers: object[]) {
  const root = new Sysroot();
  readers.forEach((facts, index) =>
    root.usb(`1-${index + 1}`, { ...READER, serial: `S${index}`, ...facts }),
  );
  return root;
}

function startCheck(
  variable?: string,
  { seconds = 60, root = unitWith({}), socket = `${scratch()}/reader` } = {},
) {
  const manifest = `${scratch()}/unit.yaml`;
  writeFileSync(manifest, 'require:\n  - { kind: fingerprint, test: touch }\n');
  const args = [
    'check',
    manifest,
    '--json',
    '--sysroot',
    root.dir,
    '--test-timeout',
    String(seconds),
  ];
  const check = startRollcall(args, {
    env: variable ? { [variable]: socket } : {},
    detached: true,
  });
  const opened = () => until(() => existsSync(socket));
  const { pid } = check.child;
  return {
    check,
    opened,
    testProcess: () => Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')),
    async send(data: string | Buffer) {
      await opened();
      const client = connect(socket).on('error', () => {});
      defer(() => client.destroy());
      client.write(data);
      if (typeof data === 'string') await once(client.resume(), 'close');
    },
    async result() {
      const status = await check.exited;
      const steps = JSON.parse(check.stdout).steps.filter(({ name }) => name.includes('touch'));
      return { status, ...steps[0], verdicts: steps.map(({ verdict }) => verdict) };
    },
  };
}

describeWith(['libfprint'], 'the touch test with libfprint', () => {
  it.each([
    ['virtual_image', IMAGE, FINGER],
    ['virtual_device_storage', CHIP, 'SCAN never-enrolled'],
  ])('passes a touched %s reader, and records figures only', async (driver, variable, touch) => {
    const run = startCheck(variable);
    await run.send(touch);
    const { status, verdict, reason, measurements } = await run.result();
    expect([status, verdict], reason).toEqual([0, 'pass']);
    expect(measurements).toEqual({ driver, waitedMs: expect.any(Number), retries: 0 });
  });

  it.each([IMAGE, CHIP])('fails a reader that is never touched (%s)', async (variable) => {
    expect(await startCheck(variable, { seconds: 1 }).result()).toMatchObject({
      status: 1,
      cause: 'no-touch',
    });
  });

  it.each([
    ['blank', BLANK],
    ['noise', NOISE],
  ])('fails a reader whose image is %s', async (_, frame) => {
    const run = startCheck(IMAGE, { seconds: 3 });
    await run.send(frame);
    expect(await run.result()).toMatchObject({ status: 1, cause: 'unreadable' });
  });

  it('asks for a finger that stays to be lifted, and then passes', async () => {
    const run = startCheck(IMAGE);
    await run.send(HELD_FINGER);
    await until(() => run.check.stderr.includes('Lift your finger now.'));
    await run.send(LIFT);
    expect(await run.result()).toMatchObject({ status: 0, verdict: 'pass' });
  });

  it('is unknown if the finger is never lifted', async () => {
    const run = startCheck(IMAGE, { seconds: 4 });
    await run.send(HELD_FINGER);
    expect(await run.result()).toMatchObject({ status: 3, cause: 'not-lifted' });
  });

  it('asks again after a bad touch', async () => {
    const run = startCheck(CHIP);
    await run.send('RETRY 2');
    await run.send('SCAN finger');
    expect(await run.result()).toMatchObject({ status: 0, measurements: { retries: 1 } });
  });

  it.each([
    ['a protocol error', 'ERROR 5', { status: 1, cause: 'reader-error' }],
    ['"no such print" without a finger', 'ERROR 7', { status: 3, verdict: 'unknown' }],
  ])('does not take %s for a touch', async (_, answer, expected) => {
    const run = startCheck(CHIP);
    await run.send(answer);
    expect(await run.result()).toMatchObject(expected);
  });

  it('fails a reader that does not open', async () => {
    const run = startCheck(IMAGE, { socket: `${scratch()}/no/folder` });
    expect(await run.result()).toMatchObject({ status: 1, cause: 'does-not-open' });
  });

  it('keeps its deadline when the driver hangs, and leaves no process', async () => {
    const run = startCheck(CHIP, { seconds: 2 });
    await run.send('FINGER 0');
    const pid = run.testProcess();
    process.kill(pid, 'SIGSTOP');
    expect(await run.result()).toMatchObject({ status: 1, verdict: 'fail' });
    expect(existsSync(`/proc/${pid}`)).toBe(false);
  });

  it('ends on Ctrl-C when the driver hangs', async () => {
    const run = startCheck(IMAGE, { seconds: 600 });
    await run.opened();
    const pid = run.testProcess();
    process.kill(pid, 'SIGSTOP');
    expect(await run.check.stop('SIGINT')).not.toBe(0);
    await until(() => !existsSync(`/proc/${pid}`));
  });

  it.each([
    ['does not serve', undefined, [{}]],
    ['stop fprintd', IMAGE, [{ interfaces: ['ff0000 usbfs'] }]],
    ['without enrolment', 'FP_VIRTUAL_DEVICE', [{}]],
    ['known to be this one', IMAGE, [{}, {}]],
  ])('is unknown, and says "%s"', async (text, variable, readers) => {
    expect(await startCheck(variable, { root: unitWith(...readers) }).result()).toMatchObject({
      status: 3,
      reason: expect.stringContaining(text),
      verdicts: readers.map(() => 'unknown'),
    });
  });
});

it('tells twin readers apart by their USB address', async () => {
  const root = unitWith(
    { busnum: '1', devnum: '7' },
    { busnum: '1', devnum: '4' },
    { busnum: '1', devnum: '9' },
  );
  const devices = await root.devices();
  const readers = [4, 7].map((address) => ({ driver: 'goodixmoc', usb: { bus: 1, address } }));
  const found = devices.map((device) => [
    device.location,
    findReader({ device, devices, sysroot: root.dir }, readers as never)?.usb?.address,
  ]);
  expect(Object.fromEntries(found)).toEqual({ '1-1': 7, '1-2': 4, '1-3': undefined });
});

it('never lets a virtual reader stand for real hardware', async () => {
  const devices = await unitWith({}).devices();
  expect(
    findReader({ device: devices[0], devices }, [{ driver: 'virtual_image' }] as never),
  ).toBeUndefined();
});
