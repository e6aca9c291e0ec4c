// Attributes that block or are denied, which plain files cannot imitate. kernel.qemu.test.ts meets
// the real ones.
import { basename } from 'node:path';
import { expect, it, vi } from 'vitest';
import { presence } from '../../inventory/presence.js';
import { Scanner } from '../../probes/scanner.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot, XHCI } from '../rigs/sysroot.js';

const kernel = vi.hoisted(() => ({ isLocked: (_path) => false, waiting: [], blockingReads: [] }));

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  const paths = new Map();
  return {
    ...fs,
    openSync(path, ...rest) {
      if (/ttyS\d+\/type$/.test(path)) throw Object.assign(new Error('denied'), { code: 'EACCES' });
      const fd = fs.openSync(path, ...rest);
      paths.set(fd, path);
      return fd;
    },
    readSync(fd, ...rest) {
      if (kernel.isLocked(paths.get(fd))) kernel.blockingReads.push(paths.get(fd));
      return fs.readSync(fd, ...rest);
    },
    read(fd, ...rest) {
      if (!kernel.isLocked(paths.get(fd))) return fs.read(fd, ...rest);
      kernel.waiting.push(
        () =>
          new Promise((resolve) =>
            fs.read(fd, ...rest.slice(0, -1), (...result) => resolve(rest.at(-1)(...result))),
          ),
      );
      vi.advanceTimersByTimeAsync(3000);
    },
  };
});

/** Takes a device's lock until the returned function is called. */
function lock(name: string) {
  const attributes = [
    'bConfigurationValue',
    'configuration',
    'product',
    'manufacturer',
    'serial',
    'descriptors',
  ];
  kernel.isLocked = (path) =>
    attributes.some((attribute) => path?.endsWith(`/${name}/${attribute}`));
  const unlock = async () => {
    kernel.isLocked = () => false;
    for (const finish of kernel.waiting.splice(0)) await finish();
    await new Promise(setImmediate);
  };
  defer(unlock);
  return unlock;
}

function machine() {
  vi.useFakeTimers({ toFake: ['performance', 'setTimeout', 'clearTimeout'] });
  defer(() => vi.useRealTimers());
  const root = new Sysroot();
  root.usb('1-4', READER);
  root.adapter('1-2', ['ttyUSB0']);
  root.write(`sys${XHCI}/usb1/product`, 'xHCI Host Controller');
  return new Scanner({ sysroot: root.dir, identify: () => 'a' });
}

it('leaves a locked USB device unknown, lists the others, and finds it once it answers', async () => {
  const scanner = machine();
  const unlock = lock('1-4');
  for (let scans = 0; scans < 3; scans++) {
    const snapshot = await scanner.scan();
    expect([presence(snapshot, 'fingerprint'), presence(snapshot, 'serial')]).toEqual([
      'unknown',
      'present',
    ]);
  }
  expect([kernel.waiting.length, kernel.blockingReads]).toEqual([1, []]);
  await unlock();
  expect(presence(await scanner.scan(), 'fingerprint')).toBe('present');
});

it('keeps every id while the root hub is locked', async () => {
  const scanner = machine();
  const ids = async () => (await scanner.scan()).devices.map(({ id }) => id);
  const before = await ids();
  lock('usb1');
  expect(await ids()).toEqual(before);
  expect([kernel.waiting.length, kernel.blockingReads]).toEqual([1, []]);
});

it('asks for no lock in a rescan of a device that has not changed', async () => {
  const scanner = machine();
  await scanner.scan();
  vi.advanceTimersByTime(10_000);
  const { devices } = await scanner.scan();
  lock('1-4');
  expect((await scanner.scan()).devices).toEqual(devices);
  expect([kernel.waiting, kernel.blockingReads]).toEqual([[], []]);
});

it('lists the ports with a UART when only root may read their type', async () => {
  const root = new Sysroot();
  const legacy = root.node('/devices/platform/serial8250', 'bus/platform', {}, 'serial8250');
  root.child(root.node('/devices/pnp0/00:04', 'bus/pnp', {}, 'serial'), 'tty', 'ttyS0', {
    type: '4',
  });
  root.child(legacy, 'tty', 'ttyS1', { type: '0' });
  root.child(legacy, 'tty', 'ttyS2', { type: '4', rx_trig_bytes: '8' });
  expect((await root.devices()).map(({ port }) => basename(port.path))).toEqual(['ttyS0', 'ttyS2']);
  expect((await root.scan()).probes.find(({ name }) => name === 'tty').status).toBe('ok');
});
