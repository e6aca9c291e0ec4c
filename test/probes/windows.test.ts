// The pure half of the Windows probes, which runs anywhere.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CLASS_GUIDS as C } from '../../inventory/classes.js';
import { classPresence } from '../../inventory/presence.js';
import { decodeCommProp } from '../../probes/windows/commprop.js';
import { parseSmbios } from '../../probes/windows/smbios.js';
import {
  composite,
  driverless,
  ftdi,
  ftdiPort,
  helloFace,
  modem,
  READER_NODES,
  readerInterface,
  replaying,
  scannerOf,
  uart,
  usbClass,
} from './windows-nodes.js';

const devicesOf = async (nodes, more = {}) =>
  (await scannerOf(nodes, more).scan()).devices.filter(({ kind }) => kind !== 'system');
const kindsOf = async (nodes, more = {}) =>
  (await devicesOf(nodes, more)).map(({ kind, status }) =>
    status === 'ok' ? kind : `${kind} ${status}`,
  );

describe('a reader', () => {
  it("of three nodes is one device, with its USB parent's serial number and place", async () => {
    expect(await devicesOf(READER_NODES)).toMatchObject([
      {
        kind: 'fingerprint',
        name: readerInterface.description,
        serialNumber: 'C087F7D72126',
        location: composite.locationPath,
        classGuid: C.BIOMETRIC,
        matchedBy: 'id',
      },
    ]);
  });

  it('keeps its id when its driver is installed', async () => {
    const [before] = await devicesOf([
      composite,
      { ...readerInterface, classGuid: undefined, service: undefined, problem: 28 },
    ]);
    expect(before).toMatchObject({
      kind: 'fingerprint',
      status: 'no-driver',
      id: (await devicesOf(READER_NODES))[0].id,
    });
  });

  it.each([
    [28, 'no-driver', 'No driver is installed (code 28).'],
    [22, 'disabled', 'It is disabled in Device Manager (code 22).'],
    [10, 'error', 'It cannot start (code 10).'],
    [99, 'error', 'Windows reports a problem (code 99).'],
  ])('with problem code %i is %s', async (code, status, problem) => {
    expect(await devicesOf([{ ...driverless, problem: code }])).toMatchObject([
      { kind: 'fingerprint', status, problem },
    ]);
  });

  it.each(['ACPI\\GXFP3200\\4&2EC0F82C&0', 'ACPI\\VEN_ELAN&DEV_7001\\1'])(
    'on SPI is known without a driver: %s',
    async (instanceId) => {
      expect(await kindsOf([{ instanceId }])).toEqual(['fingerprint no-driver']);
    },
  );

  it('in no list is known by its class, unless it reads faces', async () => {
    const node = {
      instanceId: 'USB\\VID_FFF0&PID_0001\\5&1&0&1',
      classGuid: C.BIOMETRIC,
      service: 'x',
    };
    expect(await devicesOf([{ ...node, description: 'WBF sensor' }])).toMatchObject([
      { kind: 'fingerprint', matchedBy: 'class' },
    ]);
    expect(await kindsOf([{ ...node, description: 'Iris scanner' }])).toEqual(['biometric']);
  });

  it('is not a security chip whose driver says that it has no sensor', async () => {
    const chip = {
      ...composite,
      instanceId: 'USB\\VID_0A5C&PID_5842\\0123456789ABCD',
      busName: '58200',
    };
    const vault = (description: string) => ({
      instanceId: 'USB\\VID_0A5C&PID_5842&MI_00\\6&1&0&0000',
      parent: chip.instanceId,
      service: 'cvusbdrv',
      compatibleIds: usbClass('fe0000'),
      description,
    });
    expect(await kindsOf([chip, vault('Dell ControlVault w/o Fingerprint Sensor')])).toEqual([
      'other',
    ]);
    expect(await kindsOf([chip, vault('Dell ControlVault w/ Fingerprint Touch Sensor')])).toEqual([
      'fingerprint',
    ]);
  });

  it('that is a generic COM port lacks its driver, unless its maker drives it that way', async () => {
    const port = {
      classGuid: C.PORTS,
      service: 'usbser',
      portName: 'COM3',
      compatibleIds: usbClass('020201'),
    };
    expect(await kindsOf([{ ...port, instanceId: 'USB\\VID_27C6&PID_5201\\5&1&0&3' }])).toEqual([
      'fingerprint no-driver',
    ]);
    expect(await kindsOf([{ ...port, instanceId: 'USB\\VID_079B&PID_0047\\5&1&0&3' }])).toEqual([
      'fingerprint',
    ]);
  });

  it.each([
    helloFace,
    { ...helloFace, instanceId: 'SWD\\DRIVERENUM\\FP', description: 'Fingerprint sensor' },
  ])('is not software: $description', async (node) => {
    expect(await kindsOf([node])).toEqual([]);
    expect(classPresence(await scannerOf([node]).scan(), C.BIOMETRIC)).toBe('absent');
  });
});

describe('serial ports', () => {
  it("of one adapter have its serial number without FTDI's channel letter, with or without their parent", async () => {
    for (const parents of [[ftdi], []]) {
      const devices = await devicesOf([...parents, ftdiPort('A', 'COM9'), ftdiPort('B', 'COM12')]);
      expect(
        devices.map(({ port, serialNumber, productId }) => [port.path, serialNumber, productId]),
      ).toEqual([
        ['COM9', 'FT5XK2QA', '6010'],
        ['COM12', 'FT5XK2QA', '6010'],
      ]);
      expect(devices[0].id).not.toBe(devices[1].id);
    }
  });

  it('of identical adapters without serial numbers are two, with no invented one', async () => {
    const twins = [3, 4].map((n) => ({
      instanceId: `USB\\VID_1A86&PID_7523\\5&3A1B&0&${n}`,
      classGuid: C.PORTS,
      service: 'CH341SER',
      portName: `COM${n}`,
    }));
    const devices = await devicesOf(twins);
    expect([new Set(devices.map(({ id }) => id)).size, devices[0].serialNumber]).toEqual([
      2,
      undefined,
    ]);
  });

  it("include a modem's and one without a node, but not a printer port", async () => {
    const devices = await devicesOf([modem, { ...uart('LPT1'), instanceId: 'ACPI\\PNP0400\\1' }], {
      serial: [{ portName: 'COM40', device: '\\Device\\Npser1' }],
    });
    expect(devices.flatMap(({ port }) => port?.path ?? [])).toEqual(['COM7', 'COM40']);
  });

  it('are not doubled by a modem that is attached to one', async () => {
    const attached = { ...modem, instanceId: 'ROOT\\MODEM\\0000', portName: 'COM1' };
    expect(await kindsOf([uart('COM1'), attached])).toEqual(['serial']);
  });
});

it("folds a keyboard's collections, and keeps what is paired over Bluetooth apart from the adapter", async () => {
  const keyboard = {
    instanceId: 'USB\\VID_046D&PID_C31C\\5&1&0&2',
    classGuid: C.HIDCLASS,
    service: 'HidUsb',
  };
  const collections = [C.KEYBOARD, C.MOUSE, C.HIDCLASS].map((classGuid, n) => ({
    instanceId: `HID\\VID_046D&PID_C31C&COL0${n}\\7&1`,
    parent: keyboard.instanceId,
    classGuid,
  }));
  const radio = {
    instanceId: 'USB\\VID_8087&PID_0026\\5&1&0&10',
    classGuid: C.BLUETOOTH,
    service: 'BTHUSB',
  };
  const stack = {
    instanceId: 'BTH\\MS_BTHBRB\\6&1',
    parent: radio.instanceId,
    classGuid: C.BLUETOOTH,
  };
  const link = {
    instanceId: 'BTHENUM\\{00001101}_LOCALMFG&0002\\7&1',
    parent: stack.instanceId,
    classGuid: C.PORTS,
    portName: 'COM5',
  };
  const miniport = { instanceId: 'SWD\\MSRRAS\\MS_PPTPMINIPORT', classGuid: C.NET };
  expect(
    (await devicesOf([keyboard, ...collections, radio, stack, link, miniport])).map(
      ({ kind, bus }) => `${kind} ${bus}`,
    ),
  ).toEqual(['serial bluetooth', 'bluetooth usb', 'input usb']);
});

it("lists a headset's endpoints by their full names, on the hardware that they belong to", async () => {
  const headset = {
    instanceId: 'USB\\VID_0D8C&PID_0014\\5&1&0&3',
    classGuid: C.MEDIA,
    service: 'usbaudio',
    compatibleIds: usbClass('010100'),
  };
  const name = 'Microphone (A headset whose name is longer than 31 characters)';
  const audio = [
    { endpointId: '{0.0.1}.{a}', name, direction: 'input', state: 'active', default: true },
    { endpointId: '{0.0.0}.{b}', name: 'Headphones', direction: 'output', state: 'unplugged' },
  ];
  const nodes = audio.map(({ endpointId }) => ({
    instanceId: `SWD\\MMDEVAPI\\${endpointId.toUpperCase()}`,
    parent: headset.instanceId,
  }));
  expect(await devicesOf([headset, ...nodes], { audio })).toMatchObject([
    { status: 'disabled' },
    { name, vendorId: '0d8c', bus: 'usb', audio: { direction: 'input', default: true } },
  ]);
});

it.each([
  [
    'buttons',
    'input',
    { instanceId: 'HID\\CONVERTEDDEVICE&COL01\\5&1&0&0000', classGuid: C.KEYBOARD },
  ],
  ['hot keys', 'input', { instanceId: 'HID\\INTC816&COL01\\3&1&0&0000', classGuid: C.KEYBOARD }],
  [
    'a scanner',
    'camera',
    { instanceId: 'USB\\VID_04A9&PID_190D\\5&1&0&2', classGuid: C.IMAGE, service: 'usbscan' },
  ],
  [
    'a mounted image',
    'optical',
    {
      instanceId: 'SCSI\\CDROM&VEN_MSFT&PROD_VIRTUAL_DVD-ROM\\2&1&0&000001',
      parent: '{8e7bd593-6e6c-4c52-86a6-77175494dd8e}\\MsVhdHba\\1&1&0&01',
      classGuid: C.CDROM,
    },
  ],
])('does not count %s as %s, although the class is the same', async (_, kind, node) => {
  expect(await kindsOf([node])).not.toContain(kind);
  expect(await kindsOf([{ instanceId: 'ACPI\\ABCD0001\\1', classGuid: node.classGuid }])).toEqual([
    kind,
  ]);
});

it('tells the kind of a device without a driver from its class code', async () => {
  expect(
    await kindsOf([
      { instanceId: 'PCI\\VEN_8086&DEV_A0F0\\3&1', compatibleIds: ['PCI\\CC_028000'], problem: 28 },
      { instanceId: 'ACPI\\ABCD0001\\1', problem: 28 },
    ]),
  ).toEqual(['network no-driver', 'other no-driver']);
});

it('masks serial numbers in a recording, which still gives the same devices', async () => {
  const scanner = scannerOf(
    [...READER_NODES, ftdi, ftdiPort('A', 'COM9'), ftdiPort('B', 'COM12')],
    {
      host: { serialNumber: 'UNIT4711', name: 'secret-host' },
    },
  );
  const shape = ({ devices }) =>
    devices.map(({ kind, name, port, serialNumber }) => [kind, name, port, serialNumber.length]);
  const original = await scanner.scan();
  const recording = await scanner.recording();
  expect(recording).not.toMatch(/C087F7D72126|FT5XK2QA|UNIT4711|secret-host/i);
  expect(shape(await replaying(recording).scan())).toEqual(shape(original));
});

it('decodes COMMPROP, whose baud flags are not in order of rate', () => {
  const memory = Buffer.alloc(64);
  for (const [at, value] of [
    [20, 0x10000000],
    [24, 1],
    [28, 0xff],
    [36, 0x1006ffff],
    [40, 0x1f07000f],
    [48, 4096],
  ])
    memory.writeUInt32LE(value, at);
  expect(decodeCommProp(memory)).toEqual({
    baud: {
      rates: [
        75, 110, 134.5, 150, 300, 600, 1200, 1800, 2400, 4800, 7200, 9600, 14400, 19200, 38400,
        56000, 57600, 115200,
      ],
      max: 115200,
      custom: true,
      source: 'driver',
    },
    dataBits: [5, 6, 7, 8],
    stopBits: [1, 1.5, 2],
    parity: ['none', 'odd', 'even', 'mark', 'space'],
    flowControl: ['dtr/dsr', 'rts/cts', 'xon/xoff'],
    subtype: 'RS-232',
    queues: { rx: 4096 },
  });
});

describe('the SMBIOS table', () => {
  const table = Buffer.concat([
    Buffer.from(
      '0003020000000000' +
        '000400000000' +
        '011b0100' +
        '01020003' +
        '33221100554477668899aabbccddeeff' +
        '060000',
      'hex',
    ),
    Buffer.from('Acme\0T10\0SN-42\0\0\x7f\x04\0\0\0\0', 'latin1'),
  ]);

  it('gives the UUID in the byte order of DSP0134 §7.2.1', () => {
    expect(parseSmbios(table)).toEqual({
      vendor: 'Acme',
      model: 'T10',
      serialNumber: 'SN-42',
      firmwareId: '00112233-4455-6677-8899-aabbccddeeff',
    });
  });

  it('gives text or nothing, however it is damaged', () => {
    fc.assert(
      fc.property(
        fc.nat(table.length),
        fc.nat(table.length - 1),
        fc.nat(255),
        (length, at, value) => {
          const facts = parseSmbios(
            Buffer.from(table)
              .fill(value, at, at + 1)
              .subarray(0, length),
          );
          for (const fact of Object.values(facts))
            expect(['string', 'undefined']).toContain(typeof fact);
        },
      ),
    );
  });
});
