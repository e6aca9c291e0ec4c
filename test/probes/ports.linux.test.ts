import { closeSync, constants, mkdirSync, openSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { scan } from '../../index.js';
import { Ports } from '../../probes/ports.js';
import { device } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall } from '../rigs/process.js';
import { startPty } from '../rigs/pty.js';
import { defer, scratch } from '../rigs/scope.js';
import { Sysroot } from '../rigs/sysroot.js';

it('opens a port only on request, only once, and never a Bluetooth one', async () => {
  const opened = [];
  const platform = { probePort: async (path) => (opened.push(path), { subtype: 'RS-232' }) };
  const devices = [
    device('serial', 'a', { port: { path: 'COM1' } }),
    device('serial', 'b', { bus: 'bluetooth', port: { path: 'COM2' } }),
  ];
  const machine = { host: { id: 'host-a' }, devices };
  const ports = new Ports();
  expect(await ports.complete(machine, () => undefined, platform)).toEqual(devices);
  await ports.complete(machine, () => [], platform);
  expect(await ports.complete(machine, () => [], platform)).toMatchObject([
    { port: { subtype: 'RS-232' } },
    { port: { probe: 'skipped' } },
  ]);
  expect(opened).toEqual(['COM1']);
});

describeWith(['socat'], '--probe-serial on a pseudo-terminal', () => {
  it('sends nothing, restores the settings, keeps off a port in use, and remembers', async () => {
    const [root, state] = [new Sysroot(), scratch()];
    const dataDir = `${state}/rollcall`;
    root.adapter('1-2', ['ttyUSB0']);
    mkdirSync(`${root.dir}/dev`);
    const path = `${root.dir}/dev/ttyUSB0`;
    const pty = await startPty(path);
    const port = async (...args) =>
      JSON.parse(
        (await rollcall(['scan', '--json', '--sysroot', root.dir, '--data-dir', dataDir, ...args]))
          .stdout,
      ).devices[0].port;
    const settings = () => must('stty', ['-F', path, '-g']);

    const fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY);
    expect(await port('--probe-serial')).toEqual({ path: '/dev/ttyUSB0', probe: 'busy' });
    closeSync(fd);
    const before = await settings();
    const probed = await port('--probe-serial');
    expect(probed.baud).toMatchObject({
      rates: expect.arrayContaining([9600, 115200]),
      source: 'probed',
    });
    expect([await settings(), pty.stdout]).toEqual([before, '']);
    await pty.stop();
    expect(await port()).toEqual(probed);
    vi.stubEnv('XDG_STATE_HOME', state);
    defer(() => vi.unstubAllEnvs());
    expect((await scan({ sysroot: root.dir })).devices[0].port).toEqual(probed);
  });
});
