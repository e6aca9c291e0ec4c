// Nothing stands in for a missing part, and a healthy machine has no fault. Ids, class codes and
// paths are those of real machines.
import { mkdirSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { isFaulty } from '../../inventory/device.js';
import { presence } from '../../inventory/presence.js';
import { Sysroot } from '../rigs/sysroot.js';

const ROOT_PORT = '0000:00:1c.0';
const platform = (root, name, driver) =>
  root.node(`/devices/platform/${name}`, 'bus/platform', {}, driver);
const summary = async (root) =>
  (await root.devices()).map(({ kind, bus, status }) => `${kind} ${bus} ${status}`);
const builtIn = async (root) => (await root.devices()).map((device) => device.builtIn);
const scsiDisk = (root, host, lun, attrs) =>
  root.child(
    root.node(`${host}/host0/target0:0:0/0:0:0:${lun}`, 'bus/scsi', {}, 'sd'),
    'block',
    `sd${'abc'[lun]}`,
    attrs,
  );

describe('a bound driver that created nothing', () => {
  it.each([
    ['028000', 'mt7921e', 'network', 'network interface'],
    ['040100', 'sof-audio-pci-intel-tgl', 'audio', 'sound card'],
    ['010802', 'nvme', 'storage', 'disk'],
    ['070002', 'serial', 'serial', 'port'],
  ])('is an error for the PCI class %s', async (code, driver, kind, missing) => {
    const root = new Sysroot();
    root.pci('0000:01:00.0', '1234:0001', code, driver);
    const problem = `It has no ${missing}, although the driver ${driver} holds it.`;
    expect(await root.devices()).toMatchObject([
      { kind, status: 'error', problem, starting: true },
    ]);
  });

  it.each([
    ['0e0100 uvcvideo', 'camera usb error'],
    ['010100 snd-usb-audio', 'audio usb error'],
    ['020600 cdc_ether', 'network usb error'],
    ['e00101 btusb', 'bluetooth usb error'],
    ['080650 usb-storage', 'storage usb error'],
    ['030101 usbhid', 'other usb ok'],
    ['060101 usbfs', 'camera usb ok'],
  ])('makes the USB interface %s: %s', async (code, expected) => {
    const root = new Sysroot();
    root.usb('1-2', { id: '1234:0001', interfaces: [code] });
    expect(await summary(root)).toEqual([expected]);
  });

  it('is not one whose interface is in another network namespace', async () => {
    const root = new Sysroot();
    const parents = [
      root.pci('0000:00:1f.6', '8086:15fb', '020000', 'e1000e'),
      `${root.pci('0000:00:03.0', '1af4:1000', '020000', 'virtio-pci')}/virtio0`,
      root.usb('1-2', { id: '0bda:8153', interfaces: ['020600 cdc_ether'] }).at(0),
    ];
    for (const parent of parents) mkdirSync(`${root.dir}/sys${parent}/net`, { recursive: true });
    expect((await root.devices()).map(({ status }) => status)).toEqual(['ok', 'ok', 'ok']);
  });

  it("is not a MIDI keyboard's, or that of a graphics chip's unwired audio", async () => {
    const root = new Sysroot();
    const midi = root.usb('1-2', { id: '09e8:0076', interfaces: ['010100 snd-usb-audio'] });
    root.child(midi.at(0), 'sound', 'card1');
    root.pci('0000:01:00.0', '10de:1f91', '030200', 'nouveau');
    root.pci('0000:01:00.1', '10de:10fa', '040300', 'snd_hda_intel');
    expect((await summary(root)).sort()).toEqual(['other pci ok', 'other usb ok']);
  });
});

describe('a graphics chip', () => {
  it('is no screen, and its second function is no fault', async () => {
    const root = new Sysroot();
    const card = root.child(
      root.pci('0000:00:02.0', '8086:2e32', '030000', 'i915'),
      'drm',
      'card0',
    );
    root.node(`${card}/card0-eDP-1`, 'class/drm', { status: 'disconnected' });
    root.pci('0000:00:02.1', '8086:2e33', '038000');
    root.pci('0000:01:00.0', '1002:6900', '038000', 'amdgpu');
    root.pci('0000:02:00.0', '10de:0a74', '030000', 'nvidia');
    const snapshot = await root.scan();
    expect([presence(snapshot, 'display'), snapshot.devices.filter(isFaulty)]).toEqual([
      'absent',
      [],
    ]);
  });

  it('leaves screens unknown where no driver shows connectors', async () => {
    const root = new Sysroot();
    root.pci('0000:02:00.0', '10de:0a74', '030000', 'nvidia');
    expect(presence(await root.scan(), 'display')).toBe('unknown');
  });
});

describe('builtIn', () => {
  it.each([
    ['eDP-1', true],
    ['DSI-1', true],
    ['DP-1', false],
    ['HDMI-A-1', false],
    ['Virtual-1', undefined],
  ])('of a screen on %s is %s', async (connector, expected) => {
    const root = new Sysroot();
    const chip = root.pci('0000:00:02.0', '8086:9a49', '030000', 'i915');
    root.node(`${chip}/drm/card0/card0-${connector}`, 'class/drm', { status: 'connected' });
    expect(await builtIn(root)).toEqual([expected, true]);
  });

  it.each([
    ['MMC', true],
    ['SD', false],
  ])('of a disk of the type %s is %s', async (type, expected) => {
    const root = new Sysroot();
    const host = platform(root, '80860F14:00', 'sdhci-acpi');
    const card = root.node(`${host}/mmc_host/mmc0/mmc0:0001`, 'bus/mmc', { type }, 'mmcblk');
    root.child(card, 'block', 'mmcblk0', { size: '2048', removable: '0' });
    expect(await builtIn(root)).toEqual([expected]);
  });

  it.each([
    ['fixed', 'fixed', true],
    ['fixed', 'removable', false],
    ['removable', 'fixed', false],
    ['unknown', 'fixed', undefined],
    ['fixed', 'unknown', undefined],
  ])('behind a %s hub, on a %s port, is %s', async (hub, port, expected) => {
    const root = new Sysroot();
    root.usb('1-1', { id: '05e3:0610', interfaces: ['090000 hub'], removable: hub });
    root.usb('1-1.2', { id: '27c6:609c', removable: port });
    expect(await builtIn(root)).toEqual([expected]);
  });

  it('is false for a card in a built-in reader', async () => {
    const root = new Sysroot();
    const interfaces = ['080650 usb-storage'];
    const reader = root.usb('1-3', { id: '0bda:0151', interfaces, removable: 'fixed' });
    scsiDisk(root, reader.at(0), 0, { size: '2048', removable: '1' });
    expect(await builtIn(root)).toEqual([false]);
  });

  it('is true on a PCI root port, and behind a switch only what the kernel says', async () => {
    const root = new Sysroot();
    root.pci(`${ROOT_PORT}/0000:01:00.0`, '8086:2723', '028000');
    const switched = `${ROOT_PORT}/0000:02:00.0/0000:03:01.0`;
    root.pci(`${switched}/0000:04:00.0`, '8086:1533', '020000');
    const docked = root.pci(`${switched}/0000:05:00.0`, '8086:1533', '020000');
    root.write(`sys${docked}/removable`, 'removable');
    expect(await builtIn(root)).toEqual([true, undefined, false]);
  });
});

describe("a serial controller's class", () => {
  it.each([
    ['8086:a13a', '078000', '8086:a13d', 'software'],
    ['10ec:8168', '020000', '10ec:816b', 'software'],
    ['8086:4b96', '070002', '8086:4b99', 'pci'],
  ])('beside %s of the class %s, on %s, has the bus %s', async (first, code, id, bus) => {
    const root = new Sysroot();
    root.pci('0000:00:16.0', first, code);
    root.child(root.pci('0000:00:16.3', id, '070002', 'serial'), 'tty', 'ttyS4', { type: '4' });
    const port = (await root.devices()).find((device) => device.port);
    expect([port.bus, port.builtIn]).toEqual([bus, bus === 'pci' || undefined]);
  });

  it("is no port on Intel's sensor hub", async () => {
    const root = new Sysroot();
    root.pci('0000:00:12.0', '8086:a845', '070000', 'intel_ish_ipc');
    expect(await summary(root)).toEqual([]);
  });
});

it("takes a management controller's keyboard for software", async () => {
  const root = new Sysroot();
  const keyboard = root.usb('1-2', { id: '046b:ff10', interfaces: ['030101 usbhid'] });
  const name = 'American Megatrends Inc. Virtual Keyboard and Mouse';
  root.child(keyboard.at(0), 'input', 'input3', { name });
  expect(await summary(root)).toEqual(['input software ok']);
});

it.each([
  [{ 'capabilities/ev': '9', 'capabilities/abs': '7' }, 'sensor'],
  [{ 'capabilities/ev': '1b', properties: '40' }, 'sensor'],
  [{ 'capabilities/ev': '9', 'capabilities/abs': '3' }, 'input'],
])('takes the input device %j for: %s', async (attrs, kind) => {
  const root = new Sysroot();
  root.child(platform(root, 'chip', 'chip'), 'input', 'input4', attrs);
  expect(await summary(root)).toEqual([`${kind} platform ok`]);
});

it("counts Wi-Fi behind Broadcom's own bus once", async () => {
  const root = new Sysroot();
  const card = root.pci('0000:02:00.0', '14e4:4727', '028000', 'bcma-pci-bridge');
  root.child(root.node(`${card}/bcma0:0`, 'bus/bcma', {}, 'brcmsmac'), 'net', 'wlan0');
  expect(await root.devices()).toMatchObject([{ vendorId: '14e4', node: 'wlan0', status: 'ok' }]);
});

it('counts a UFS chip once, by its largest logical unit', async () => {
  const root = new Sysroot();
  const host = platform(root, '1d84000.ufshc', 'ufshcd-qcom');
  ['16384', '241664000', '65536'].forEach((size, lun) => scsiDisk(root, host, lun, { size }));
  expect(await root.devices()).toMatchObject([{ node: '/dev/sdb', builtIn: true }]);
});

it.each([
  [`${ROOT_PORT}/0000:03:00.0`, '10ec:525a', 'ff0000', ['other pci ok']],
  [`${ROOT_PORT}/0000:03:00.0`, '1217:8621', '080501', ['other pci ok']],
  [`${ROOT_PORT}/0000:03:00.0`, '1180:e823', '088001', ['other pci ok']],
  ['0000:00:1a.0', '8086:5acc', '080501', []],
])('lists the SD host at %s, %s of the class %s, as %j', async (slot, id, code, expected) => {
  const root = new Sysroot();
  root.child(root.pci(slot, id, code, 'host'), 'mmc_host', 'mmc0');
  expect(await summary(root)).toEqual(expected);
});

describe('a camera', () => {
  it("is found under the name that Rockchip's kernel gives it", async () => {
    const root = new Sysroot();
    const sensor = root.node('/devices/platform/i2c-3/3-0036', 'bus/i2c', {}, 'ov13855');
    root.child(sensor, 'video4linux', 'v4l-subdev2', { name: 'm00_b_ov13855 3-0036' });
    expect(await root.devices()).toMatchObject([{ kind: 'camera', name: 'ov13855' }]);
  });

  it("is found under the Raspberry Pi's legacy driver, and not in a loopback of its name", async () => {
    const root = new Sysroot();
    const node = (name, attrs) =>
      root.node(`/devices/virtual/video4linux/${name}`, 'class/video4linux', attrs);
    node('video0', { name: 'camera0' });
    node('video1', { name: 'camera1', max_openers: '10' });
    expect(await summary(root)).toEqual(['camera platform ok']);
  });
});
