import { rmSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { Scanner } from '../../probes/scanner.js';
import { defer } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const KEYBOARD = { id: '046d:c31c', interfaces: ['030101 usbhid'] };

it.each([
  ['a reader is pulled', (root, { reader }) => root.unplug(reader)],
  [
    'another takes its socket',
    (root, { reader }) => (root.unplug(reader), root.usb('1-1', { ...READER, serial: 'OTHER-7' })),
  ],
  [
    'it is no longer authorised',
    (root, { reader }) => root.write(`sys${reader.path}/authorized`, '0'),
  ],
  [
    'it loses its configuration',
    (root, { reader }) => root.write(`sys${reader.path}/bConfigurationValue`, ''),
  ],
  [
    'a driver is unbound',
    (root, { keyboard }) => rmSync(`${root.dir}/sys${keyboard.at(0)}/driver`),
  ],
  [
    'a driver is bound',
    (root, { reader }) => root.link(`${reader.at(0)}/driver`, 'bus/usb/drivers/acme'),
  ],
])('sees what a new scanner does when, long after its start, %s', async (_, change) => {
  vi.useFakeTimers({ toFake: ['performance'] });
  defer(() => vi.useRealTimers());
  const root = new Sysroot();
  const parts = {
    reader: root.usb('1-1', { ...READER, authorized: '1' }),
    keyboard: root.usb('1-2', KEYBOARD),
  };
  const scanner = new Scanner({ sysroot: root.dir, identify: () => 'a' });
  let before;
  for (let scans = 0; scans < 3; scans++, vi.advanceTimersByTime(10_000))
    before = (await scanner.scan()).devices;
  change(root, parts);
  const { devices } = await root.scan();
  expect(devices).not.toEqual(before);
  expect((await scanner.scan()).devices).toEqual(devices);
});
