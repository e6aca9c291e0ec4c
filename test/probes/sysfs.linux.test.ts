import { mkdirSync, rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { presence } from '../../inventory/presence.js';
import { READER, Sysroot } from '../rigs/sysroot.js';

const KEYBOARD = {
  name: 'Keyboard',
  'capabilities/ev': '120013',
  'capabilities/key': '1000000000007 ff9f207ac14057ff febeffdfffefffff fffffffffffffffe',
};
const BUTTON = { name: 'Button', 'capabilities/ev': '3', 'capabilities/key': '10000000000000 0' };
const kinds = (devices) =>
  devices.map(({ kind, status }) => (status === 'ok' ? kind : `${kind} ${status}`));

it('knows a reader by its id, and calls it ok without a kernel driver', async () => {
  const root = new Sysroot();
  root.usb('1-4', READER);
  expect(await root.devices()).toMatchObject([
    {
      kind: 'fingerprint',
      name: READER.product,
      status: 'ok',
      bus: 'usb',
      vendorId: '27c6',
      productId: '609c',
      serialNumber: READER.serial,
      location: '1-4',
      matchedBy: 'id',
    },
  ]);
});

describe('one entry is one function', () => {
  it('a four-port adapter is four, with the serial number of the USB device', async () => {
    const root = new Sysroot();
    root.adapter('1-2', ['ttyUSB8', 'ttyUSB9', 'ttyUSB10', 'ttyUSB11'], { serial: 'FT5XK2' });
    const devices = await root.devices();
    expect(devices.map(({ port }) => port.path)).toEqual([
      '/dev/ttyUSB8',
      '/dev/ttyUSB9',
      '/dev/ttyUSB10',
      '/dev/ttyUSB11',
    ]);
    expect(new Set(devices.map(({ id }) => id)).size).toBe(4);
    expect(devices[3]).toMatchObject({
      serialNumber: 'FT5XK2',
      driver: 'ftdi_sio',
      vendorId: '0403',
    });
  });

  it('a webcam is a camera and a microphone, and not its button or metadata node', async () => {
    const root = new Sysroot();
    const webcam = root.usb('1-5', {
      id: '046d:0825',
      interfaces: ['0e0100 uvcvideo', '0e0200 uvcvideo', '010100 snd-usb-audio'],
    });
    for (const name of ['video0', 'video1']) root.child(webcam.at(0), 'video4linux', name);
    root.child(webcam.at(0), 'input', 'input9', BUTTON);
    root.node(`${root.child(webcam.at(2), 'sound', 'card1')}/pcmC1D0c`, 'class/sound');
    expect(await root.devices()).toMatchObject([
      { kind: 'audio', audio: { direction: 'input' } },
      { kind: 'camera', node: '/dev/video0' },
    ]);
  });

  it('a keyboard with several input nodes is one', async () => {
    const root = new Sysroot();
    const keyboard = root.usb('1-1', {
      id: '046d:c31c',
      interfaces: ['030101 usbhid', '030000 usbhid'],
    });
    for (const number of [0, 1])
      root.child(
        root.node(
          `${keyboard.at(number)}/0003:046D:C31C.000${number}`,
          'bus/hid',
          {},
          'hid-generic',
        ),
        'input',
        `input${number}`,
        KEYBOARD,
      );
    expect(kinds(await root.devices())).toEqual(['input']);
  });

  it("a reader's serial channel is the reader, and its card slot is not", async () => {
    const root = new Sysroot();
    root.child(
      root
        .usb('1-3', { id: '225d:000c', interfaces: ['020201 cdc_acm', '0a0000 cdc_acm', '0b0000'] })
        .at(0),
      'tty',
      'ttyACM0',
    );
    expect(kinds(await root.devices())).toEqual(['fingerprint', 'smartcard']);
  });

  it('a sound card is an input and an output, however many streams it has', async () => {
    const root = new Sysroot();
    const card = root.child(
      root.pci('0000:00:1f.3', '8086:a0c8', '040300', 'snd_hda_intel'),
      'sound',
      'card0',
      {
        id: 'PCH',
      },
    );
    for (const name of ['pcmC0D0c', 'pcmC0D0p', 'pcmC0D3p', 'controlC0'])
      root.node(`${card}/${name}`, 'class/sound');
    expect(
      (await root.devices()).map(({ audio, bus }) => `${bus} ${audio.direction}`).sort(),
    ).toEqual(['pci input', 'pci output']);
  });

  it('a disk is listed, and not its partitions, its controller or a loop device', async () => {
    const root = new Sysroot();
    const sata = root.pci('0000:00:17.0', '8086:a0d3', '010601', 'ahci');
    const disk = root.node(
      `${sata}/ata1/host0/target0:0:0/0:0:0:0`,
      'bus/scsi',
      { vendor: 'ATA', model: 'SSD 870', type: '0' },
      'sd',
    );
    root.node(`${root.child(disk, 'block', 'sda', { size: '2000' })}/sda1`, 'class/block', {
      partition: '1',
    });
    root.child(
      root.node(`${sata}/ata2/host1/target1:0:0/1:0:0:0`, 'bus/scsi', { type: '5' }, 'sr'),
      'block',
      'sr0',
    );
    root.node('/devices/virtual/block/loop0', 'class/block');
    const devices = await root.devices();
    expect(devices).toMatchObject([
      { kind: 'storage', name: 'SSD 870', sizeBytes: 1_024_000, bus: 'scsi' },
      { kind: 'optical' },
    ]);
    expect(devices[0].vendorId).toBeUndefined();
  });
});

it('lists any tty with hardware behind it, and no port without a UART', async () => {
  const root = new Sysroot();
  const legacy = root.node('/devices/platform/serial8250', 'bus/platform', {}, 'serial8250');
  root.child(legacy, 'tty', 'ttyS0', { type: '4' });
  root.child(legacy, 'tty', 'ttyS1', { type: '0' });
  root.child(
    root.node('/devices/platform/30860000.serial', 'bus/platform', {}, 'imx-uart'),
    'tty',
    'ttymxc0',
    {
      type: '62',
    },
  );
  root.node('/devices/virtual/tty/tty1', 'class/tty');
  expect((await root.devices()).map(({ port }) => port.path)).toEqual([
    '/dev/ttyS0',
    '/dev/ttymxc0',
  ]);
});

it('tells a device without a driver, or a disabled one, from a missing one', async () => {
  const root = new Sysroot();
  root.pci('0000:00:14.3', '8086:a0f0', '028000');
  root.usb('1-5', { id: '046d:0825', interfaces: ['0e0100'] });
  root.usb('1-4', { ...READER, authorized: '0' });
  expect(kinds(await root.devices())).toEqual([
    'fingerprint disabled',
    'camera no-driver',
    'network no-driver',
  ]);
});

describe('an id', () => {
  const idsOf = async (build) => {
    const root = new Sysroot();
    build(root);
    return (await root.devices()).map(({ id }) => id);
  };

  it('follows a serial number to another socket and tty', async () => {
    expect(await idsOf((root) => root.adapter('1-2', ['ttyUSB0'], { serial: 'A50285BI' }))).toEqual(
      await idsOf((root) => root.adapter('1-7', ['ttyUSB3'], { serial: 'A50285BI' })),
    );
  });

  it.each([undefined, '0001'])(
    'follows the socket when the serial number is %s, whatever number the bus gets',
    async (serial) => {
      const [alone] = await idsOf((root) => root.adapter('3-2', ['ttyUSB5'], { serial }));
      const twins = await idsOf((root) =>
        [2, 3].forEach((n) => root.adapter(`1-${n}`, [`ttyUSB${n}`], { serial })),
      );
      expect(twins[0]).toBe(alone);
      expect(twins[1]).not.toBe(alone);
    },
  );

  it('differs between twins that claim the same serial number', async () => {
    expect(
      new Set(
        await idsOf((root) =>
          [2, 3].forEach((n) => root.adapter(`1-${n}`, [`ttyUSB${n}`], { serial: 'A50285BI' })),
        ),
      ).size,
    ).toBe(2);
  });
});

describe('a probe', () => {
  it('that cannot read a device leaves its kinds unknown, and keeps what it did read', async () => {
    const root = new Sysroot();
    const { path } = root.usb('1-4', READER);
    root.adapter('1-2', ['ttyUSB0']);
    rmSync(`${root.dir}/sys${path}/idVendor`);
    mkdirSync(`${root.dir}/sys${path}/idVendor`);
    const snapshot = await root.scan();
    expect(snapshot.probes.find(({ name }) => name === 'usb')).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/idVendor: EISDIR/),
    });
    expect([presence(snapshot, 'fingerprint'), presence(snapshot, 'serial')]).toEqual([
      'unknown',
      'present',
    ]);
  });

  it('finds a kind absent on a kernel without its bus, and unknown without sysfs', async () => {
    const root = new Sysroot();
    expect(presence(await root.scan(), 'fingerprint')).toBe('absent');
    rmSync(`${root.dir}/sys`, { recursive: true });
    expect(presence(await root.scan(), 'fingerprint')).toBe('unknown');
  });
});

it("reads the host's facts, and leaves placeholders out", async () => {
  const root = new Sysroot();
  const dmi = {
    sys_vendor: 'To Be Filled By O.E.M.',
    product_name: 'T10',
    product_serial: 'Default string',
    product_uuid: '03000200-0400-0500-0006-000700080009',
  };
  for (const [name, value] of Object.entries(dmi)) root.write(`sys/class/dmi/id/${name}`, value);
  root.write('proc/cpuinfo', 'processor\t: 0\nmodel name\t: Intel(R) N100');
  root.write('proc/sys/kernel/osrelease', '6.1.0');
  expect((await root.scan()).host).toStrictEqual({
    id: 'host-a',
    name: 'tab-017',
    model: 'T10',
    cpu: 'Intel(R) N100',
    os: 'Linux 6.1.0',
    elevated: process.geteuid() === 0,
  });
});
