import { describe, expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { CLASS_GUIDS as C } from '../../inventory/classes.js';
import { brokenParts, formatLearnt, learn } from '../../inventory/manifest/learn.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { size } from '../../inventory/values.js';
import { inputRole } from '../../probes/linux/classes/input-role.js';
import { audioRole } from '../../probes/windows/roles.js';
import { windowsScan } from '../probes/windows-nodes.js';
import { device, snapshot } from '../rigs/fixtures.js';

const run = async (yaml, unit) => check(await parseManifest(yaml, 'm.yaml'), unit);
const against = (good, unit) => run(formatLearnt(learn(good)), unit);
const causes = ({ requirements }) =>
  requirements.filter((row) => row.verdict !== 'pass').map((row) => row.cause ?? row.verdict);
const disk = (gb?, more = {}) =>
  device('storage', 'eMMC', { bus: 'mmc', sizeBytes: gb && gb * 1e9, ...more });
const machine = (devices, host = {}) => ({
  ...snapshot(devices),
  host: { id: 'h', name: 'h', ...host },
});

describe('sizes', () => {
  it.each([
    ['120 GB', 120e9],
    ['7,5 GB', 7.5e9],
    ['64GiB', 2 ** 36],
    ['1tb', 1e12],
  ])('reads %s', (text, bytes) => {
    expect(size(text)).toBe(bytes);
  });

  it.each([
    ['minSize: 120', /not a size/],
    ['minSize: "1,000 GB"', /not a size/],
    ['minSize: 2 GB, maxSize: 1 GB', /more than maxSize/],
    ['kind: camera, minSize: 1 GB', /kind storage/],
    ['kind: audio, role: pen', /kind input/],
    ['status: faulty', /under "forbid"/],
  ])('refuses the row %s', async (row, message) => {
    await expect(parseManifest(`require: [{ ${row} }]`, 'm.yaml')).rejects.toThrow(message);
  });

  it('fails outside the bounds, and is unknown where the system does not say', async () => {
    const yaml =
      'minMemory: 7.5 GB\nfirmwareVersion: 1.4.*\nrequire: [{ minSize: 120 GB, maxSize: 130 GB }]';
    const good = { memoryBytes: 8e9, firmwareVersion: '1.4.2' };
    expect(causes(await run(yaml, machine([disk(120)], good)))).toEqual([]);
    expect(causes(await run(yaml, machine([disk(256)], good)))).toEqual(['wrong-size']);
    const bad = machine([disk(32)], { memoryBytes: 4e9, firmwareVersion: '1.3.9' });
    expect(causes(await run(yaml, bad))).toEqual(['wrong-size', 'low-memory', 'wrong-firmware']);
    expect(causes(await run(yaml, machine([disk()])))).toEqual(['unknown', 'unknown', 'unknown']);
  });
});

describe('faulty devices', () => {
  const yaml = 'require: [storage]\nforbid: [{ status: faulty }]';
  const broken = ['A1', 'B2', 'C3', 'D4', 'E5'].map((name) =>
    device('other', name, { status: 'error' }),
  );

  it('are all named, by the row or else in the notes', async () => {
    const result = await run(yaml, machine([disk(1), ...broken]));
    expect(result.requirements[1]).toMatchObject({
      cause: 'faulty',
      reason: expect.stringMatching(/A1.*B2.*C3.*D4.*E5/),
    });
    expect(result.notes).toBeUndefined();
    expect(await run('require: [storage]', machine([disk(1), ...broken]))).toMatchObject({
      verdict: 'pass',
      notes: broken.map(({ name }) => expect.stringContaining(name)),
    });
  });

  it('are not empty jacks, disabled loopbacks, virtual devices or image processors that Linux has no driver for', async () => {
    const unit = machine([
      disk(1),
      device('audio', 'Jack', {
        status: 'disabled',
        audio: { direction: 'output', state: 'unplugged' },
      }),
      device('audio', 'Mix', { status: 'disabled', roles: ['loopback'] }),
      device('other', 'IPU', { status: 'no-driver', bus: 'pci' }),
      device('network', 'VPN', { status: 'disabled', bus: 'software' }),
    ]);
    expect((await run(yaml, unit)).verdict).toBe('pass');
    expect(brokenParts(unit)).toEqual([]);
  });

  it('are unknown after a failed probe, but not for a kind that the platform never lists', async () => {
    const gap = { name: 'platform', status: 'unsupported', ms: 0, kinds: ['sensor'] };
    expect((await run(yaml, snapshot([disk(1)], { probes: [gap] }))).verdict).toBe('pass');
    const failed = { name: 'usb', status: 'failed', ms: 0 };
    expect((await run(yaml, snapshot([disk(1)], { probes: [failed] }))).verdict).toBe('unknown');
  });
});

describe('roles', () => {
  it.each([
    [{ name: 'Hljóðnemi (Realtek)', formFactor: 4 }, 'microphone'],
    [{ name: 'Óþekkt (Realtek)', formFactor: 10 }, 'loopback'],
    [{ name: 'Óþekkt (USB Speaker)' }, undefined],
    [{ name: 'Jack Mic (Realtek)', formFactor: 4 }, 'headset'],
    [{ name: '立体声混音 (Realtek)' }, 'loopback'],
  ])('of the endpoint %o', (endpoint, role) => {
    expect(audioRole({ direction: 'input', ...endpoint })).toBe(role);
  });

  it.each([
    ['b', '400 0 0 0 0 0', '2', 'touchscreen'],
    ['b', '400 0 0 0 0 0 0 0 0 0 0', '0', 'touchscreen'],
    ['1b', 'e520 10000 0 0 0 0', '5', 'touchpad'],
    ['1b', '1c03 0 0 0 0 0', '2', 'pen'],
    ['17', '70000 0 0 0 0', '0', 'mouse'],
    ['120013', '402000000 3803078f800d001 feffffdfffefffff fffffffffffffffe', '0', 'keyboard'],
  ])('of a Linux input with events %s and keys %s', (ev, key, properties, role) => {
    expect(
      inputRole({ attrs: { 'capabilities/ev': ev, 'capabilities/key': key, properties } } as never),
    ).toBe(role);
  });
});

describe('a learnt manifest', () => {
  const touch = {
    instanceId: 'HID\\GDIX1002&COL01\\1',
    service: 'hid',
    hardwareIds: ['HID_DEVICE_UP:000D_U:0004'],
  };
  const keyboard = {
    instanceId: 'HID\\GDIX1002&COL01\\1',
    service: 'kbdhid',
    classGuid: C.KEYBOARD,
  };
  const tablet = (node, input, output) =>
    windowsScan([node], {
      audio: [
        { name: input, direction: 'input' },
        { name: output, direction: 'output' },
      ],
    });

  it('passes another language, and no stand-in for a microphone, speaker or touch screen', async () => {
    const good = await tablet(touch, 'Microphone Array (Realtek)', 'Speakers (Realtek)');
    expect(learn(good).require.map(({ name }) => name)).toEqual([
      'Microphone',
      'Speaker',
      'Touch screen',
    ]);
    expect(
      causes(await against(good, await tablet(touch, '麥克風 (Realtek)', '喇叭 (Realtek)'))),
    ).toEqual([]);
    const bad = await tablet(keyboard, 'Stereo Mix (Realtek)', 'Headphones (Realtek)');
    expect(causes(await against(good, bad))).toEqual(['missing', 'missing', 'missing']);
  });

  it('passes a second source, and neither a small disk nor half the memory', async () => {
    const good = machine(
      [disk(128, { vendorId: '144d' }), disk(9, { name: 'Msft Virtual Disk' })],
      {
        memoryBytes: 8.3e9,
      },
    );
    expect(
      causes(
        await against(good, machine([disk(120, { vendorId: '15b7' })], { memoryBytes: 7.9e9 })),
      ),
    ).toEqual([]);
    expect(causes(await against(good, machine([disk(64)], { memoryBytes: 4.2e9 })))).toEqual([
      'wrong-size',
      'low-memory',
    ]);
  });

  it('passes a card reader with a card in it, and names no two rows alike', async () => {
    const usb = (kind, productId) =>
      device(kind, 'USB2.0-CRW', { bus: 'usb', vendorId: '0bda', productId });
    const good = machine([usb('other', '0129'), usb('other', '0138')]);
    expect(new Set(learn(good).require.map(({ name }) => name)).size).toBe(2);
    expect(
      causes(await against(good, machine([usb('storage', '0129'), usb('other', '0138')]))),
    ).toEqual([]);
  });
});
