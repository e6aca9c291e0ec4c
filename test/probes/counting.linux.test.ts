// What is listed is what a person would count. Paths and names are those that the kernel's drivers
// give.
import { mkdirSync, symlinkSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Sysroot } from '../rigs/sysroot.js';

const REMOTE = { 'capabilities/ev': '100017', 'capabilities/key': 'ffc' };
const platform = (root, name, driver) =>
  root.node(`/devices/platform/${name}`, 'bus/platform', {}, driver);

async function summary(root) {
  expect((await root.scan()).probes.filter(({ status }) => status === 'failed')).toEqual([]);
  return (await root.devices()).map(({ kind, bus, status }) => `${kind} ${bus} ${status}`);
}

it.each([
  'class/drm/version',
  'class/net/bonding_masters',
  'class/block/x',
  'class/tty/x',
  'bus/usb/devices/x',
])('passes over the plain file %s', async (path) => {
  const root = new Sysroot();
  root.write(`sys/${path}`, 'text');
  expect(await summary(root)).toEqual([]);
});

describe('a camera', () => {
  it.each([
    ['pispbe', 'pispbe-input'],
    ['bcm2835-isp', 'bcm2835-isp-output0'],
    ['bcm2835-codec', 'bcm2835-codec-decode'],
    ['rpivid', 'rpivid'],
    ['rkisp1', 'rkisp1_mainpath'],
    ['hantro-vpu', 'rockchip,rk3399-vpu-enc'],
    ['qcom-camss', 'msm_vfe0_video0'],
    ['rp1-cfe', 'rp1-cfe-csi2_ch0'],
  ])('is not the node of %s', async (driver, name) => {
    const root = new Sysroot();
    root.child(platform(root, 'fe000000.video', driver), 'video4linux', 'video20', { name });
    expect(await summary(root)).toEqual([]);
  });

  it('is the sensor behind an image processor, and not its lens motor', async () => {
    const root = new Sysroot();
    const processor = root.pci('0000:00:05.0', '8086:9a19', '048000', 'intel-ipu6');
    root.child(processor, 'video4linux', 'video0', { name: 'Intel IPU6 ISYS Capture 0' });
    root.child(processor, 'video4linux', 'v4l-subdev0', { name: 'Intel IPU6 CSI2 0' });
    const chip = (name, driver) =>
      root.node(`/devices/platform/i2c-3/${name}`, 'bus/i2c', {}, driver);
    root.child(chip('3-000c', 'dw9714'), 'video4linux', 'v4l-subdev1', { name: 'dw9714 3-000c' });
    expect(await summary(root)).toEqual([]);
    root.child(chip('3-0036', 'ov2740'), 'video4linux', 'v4l-subdev2', { name: 'ov2740 3-0036' });
    expect(await root.devices()).toMatchObject([
      { kind: 'camera', name: 'ov2740', bus: 'i2c', status: 'ok' },
    ]);
  });

  it('is not promised by the PCI video class, and is there once a driver makes one', async () => {
    const root = new Sysroot();
    const card = root.pci('0000:02:00.0', '14e4:1570', '040000', 'facetimehd');
    expect(await summary(root)).toEqual(['other pci ok']);
    root.child(card, 'video4linux', 'video0', { name: 'Apple Facetime HD' });
    expect(await summary(root)).toEqual(['camera pci ok']);
  });
});

it("takes neither HDMI's remote-control node nor a built-in infrared receiver for an input device", async () => {
  const root = new Sysroot();
  const receiver = (device, driver, name, bustype) =>
    root.node(`${platform(root, device, driver)}/rc/rc0/${name}`, 'class/input', {
      ...REMOTE,
      'id/bustype': bustype,
    });
  receiver('fef00700.hdmi', 'vc4_hdmi', 'input0', '001e');
  receiver('ir-receiver', 'gpio_ir_recv', 'input1', '0019');
  expect(await summary(root)).toEqual([]);
});

it.each(['simple-framebuffer', 'efi-framebuffer', 'vesa-framebuffer', 'of-display'])(
  'takes %s for no display',
  async (name) => {
    const root = new Sysroot();
    root.node(`${platform(root, `${name}.0`, name)}/drm/card0/card0-Unknown-1`, 'class/drm', {
      status: 'connected',
    });
    expect(await summary(root)).toEqual([]);
  },
);

describe('a disk', () => {
  const disk = (root, host, lun, attrs) =>
    root.node(`${host}/host0/target0:0:0/0:0:0:${lun}`, 'bus/scsi', attrs, 'sd');

  it('is in a card reader only while a slot holds a card', async () => {
    const root = new Sysroot();
    const reader = root.usb('1-3', { id: '0bda:0151', interfaces: ['080650 usb-storage'] }).at(0);
    root.child(disk(root, reader, 0), 'block', 'sda', { size: '0', removable: '1' });
    const slot = root.child(disk(root, reader, 1), 'block', 'sdb', { size: '0', removable: '1' });
    expect(await summary(root)).toEqual(['other usb ok']);
    root.write(`sys${slot}/size`, '2048');
    expect(await summary(root)).toEqual(['storage usb ok']);
  });

  it('that is fixed and has no capacity is faulty', async () => {
    const root = new Sysroot();
    const sata = root.pci('0000:00:17.0', '8086:a0d3', '010601', 'ahci');
    root.child(disk(root, sata, 0), 'block', 'sda', { size: '0', removable: '0' });
    expect(await summary(root)).toEqual(['storage scsi error']);
  });

  it('has the serial number on its label', async () => {
    const root = new Sysroot();
    const sata = root.pci('0000:00:17.0', '8086:a0d3', '010601', 'ahci');
    const attrs = {
      wwid: 'naa.5002538f4321abcd',
      vpd_pg80: Buffer.from('\0\x80\0\x14     S6PUNX0R912345K', 'latin1'),
    };
    root.child(disk(root, sata, 0, attrs), 'block', 'sda', { size: '2048' });
    expect(await root.devices()).toMatchObject([{ serialNumber: 'S6PUNX0R912345K' }]);
  });
});

it("counts Intel's SOF audio as one input and one output", async () => {
  const root = new Sysroot();
  const dsp = root.pci('0000:00:1f.3', '8086:a0c8', '040100', 'sof-audio-pci-intel-tgl');
  const machine = root.node(
    `${dsp}/skl_hda_dsp_generic`,
    'bus/platform',
    {},
    'skl_hda_dsp_generic',
  );
  const card = root.child(machine, 'sound', 'card0', { id: 'sofhdadsp' });
  for (const name of ['pcmC0D0c', 'pcmC0D0p', 'pcmC0D3p', 'pcmC0D6c'])
    root.node(`${card}/${name}`, 'class/sound');
  const found = (await root.devices()).map(
    ({ audio, vendorId }) => `${vendorId} ${audio?.direction}`,
  );
  expect(found.sort()).toEqual(['8086 input', '8086 output']);
});

describe('interfaces that share a parent', () => {
  it('are an adapter each on a switch, and leave the id of the first as it is', async () => {
    const root = new Sysroot();
    const chip = platform(root, 'switch', 'mt7530');
    root.child(chip, 'net', 'lan1', { uevent: 'DEVTYPE=dsa', dev_port: '0' });
    const [alone] = await root.devices();
    for (const name of ['lan2', 'wan'])
      root.child(chip, 'net', name, { uevent: 'DEVTYPE=dsa', dev_port: '0' });
    const ports = await root.devices();
    expect(ports.map(({ node }) => node)).toEqual(['lan1', 'lan2', 'wan']);
    expect(ports[0].id).toBe(alone.id);
  });

  it('are one adapter on a radio', async () => {
    const root = new Sysroot();
    const radio = root.pci('0000:00:14.3', '8086:a0f0', '028000', 'iwlwifi');
    for (const name of ['ap0', 'wlan0']) root.child(radio, 'net', name, { uevent: 'DEVTYPE=wlan' });
    expect(await summary(root)).toEqual(['network pci ok']);
  });
});

describe('a serial adapter without its port', () => {
  it.each([
    ['1a86:7523', 'ff0102', 'no-driver', 'no driver is bound'],
    ['0403:6001', 'ffffff usbfs', 'error', 'a program, such as brltty, holds it'],
    ['10c4:ea60', 'ff0000 cp210x', 'error', 'the driver cp210x holds it'],
    ['067b:2303', 'ff0000', 'no-driver', 'no driver is bound'],
    ['2341:0043', '020201 usbfs', 'error', 'through usbfs'],
  ])('is listed when %s has the interface %s', async (id, code, status, words) => {
    const root = new Sysroot();
    root.usb('1-2', { id, interfaces: [code] });
    const devices = await root.devices();
    expect(devices).toMatchObject([
      { kind: 'serial', status, problem: expect.stringMatching(`^It has no port.*${words}`) },
    ]);
    expect(devices[0].port).toBeUndefined();
  });

  it('names the program that holds it', async () => {
    const root = new Sysroot();
    root.usb('1-2', { id: '1a86:7523', interfaces: ['ff0102 usbfs'], busnum: '1', devnum: '12' });
    root.write('proc/412/comm', 'brltty');
    mkdirSync(`${root.dir}/proc/412/fd`);
    symlinkSync('/dev/bus/usb/001/012', `${root.dir}/proc/412/fd/7`);
    expect(await root.devices()).toMatchObject([
      { problem: 'It has no port: the program brltty holds it through usbfs.' },
    ]);
  });
});

it('gives made-up devices the bus software, and a Bluetooth LE keyboard the bus bluetooth', async () => {
  const root = new Sysroot();
  root.child(platform(root, 'vivid.0', 'vivid'), 'video4linux', 'video0', {
    name: 'vivid-000-vid-cap',
  });
  root.node('/devices/platform/vkms/drm/card0/card0-Virtual-1', 'class/drm', {
    status: 'connected',
  });
  for (const bustype of ['0005', '0018'])
    root.child(`/devices/virtual/misc/uhid/${bustype}:046D:B342.0001`, 'input', `input${bustype}`, {
      'id/bustype': bustype,
    });
  expect((await summary(root)).sort()).toEqual([
    'camera software ok',
    'display software ok',
    'input bluetooth ok',
    'input software ok',
    'other software ok',
  ]);
});
