// Hardware that looks like the part and is not, judged as a user would meet it: by a check.
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { CLASS_GUIDS as C } from '../../inventory/classes.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { identify } from '../../probes/classify/identify.js';
import { realMac, realSerial } from '../../inventory/placeholders.js';
import { Ports } from '../../probes/ports.js';
import { parseSmbios } from '../../probes/windows/smbios.js';
import { device, snapshot } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { rollcall, ROOT, run } from '../rigs/process.js';
import { startPty } from '../rigs/pty.js';
import { scratch } from '../rigs/scope.js';
import { READER, Sysroot } from '../rigs/sysroot.js';
import { ftdi, uart, usbClass, windowsScan } from './windows-nodes.js';

const row = async (text: string, facts) =>
  check(await parseManifest(`require: [{ ${text} }]`, 'm.yaml'), facts).requirements[0];
const kinds = ({ devices }) =>
  devices.map(({ kind }) => kind).filter((kind) => kind !== 'system' && kind !== 'hub');

describe('a touch device', () => {
  const READER_IDS = [
    'SYNA8002',
    'ELAN7001',
    'GXFP3200',
    'GDIX51C0',
    'FPC1020',
    'FTE3600',
    'EGIS0300',
    'SIL6250',
  ];

  it.each(READER_IDS)('is no reader although its id is %s, on either system', async (id) => {
    const node = { instanceId: `ACPI\\${id}\\1`, classGuid: C.HIDCLASS, service: 'hidi2c' };
    expect(kinds(await windowsScan([node]))).toEqual(['fingerprint']);
    expect(kinds(await windowsScan([{ ...node, compatibleIds: ['ACPI\\PNP0C50'] }]))).toEqual([]);
    const mouse = {
      instanceId: `HID\\${id}&COL01\\5&1`,
      parent: node.instanceId,
      classGuid: C.MOUSE,
    };
    expect(kinds(await windowsScan([node, mouse]))).toEqual(['input']);

    const root = new Sysroot();
    root.node(
      `/devices/i2c-1/i2c-${id}:00`,
      'bus/i2c',
      { modalias: `acpi:${id}:PNP0C50:` },
      'i2c_hid_acpi',
    );
    expect(kinds(await root.scan())).toEqual([]);
  });

  it.each(['SYNA8004', 'SYNA8005', 'SYNA8006', 'SYNA8007', 'SYNA8008'])(
    '%s is no reader by its id alone',
    (id) => {
      expect(identify({ bus: 'i2c', hardwareIds: [id] }, [])).toBeUndefined();
    },
  );
});

it.each([
  ['2808', '5955', 'dc0000', 'id'],
  ['298d', '7777', '000000', 'vendor'],
  ['2808', '7779', '030000 dc0000', undefined],
  ['225d', '7777', '020600 0a0000', undefined],
  ['06cb', '7777', 'fe0101', undefined],
])(
  "a reader maker's %s:%s with the interfaces %s is a reader by: %s",
  (vendorId, productId, codes, matchedBy) => {
    expect(
      identify({ bus: 'usb', vendorId, productId, interfaces: codes.split(' ') }, [])?.matchedBy,
    ).toBe(matchedBy);
  },
);

describe('a security chip', () => {
  function dell(label?: string) {
    const root = new Sysroot();
    const chip = root.usb('1-9', {
      id: '0a5c:5843',
      product: '58200',
      interfaces: ['fe0000', '0b0000'],
    });
    if (label) root.write(`sys${chip.at(0)}/interface`, label);
    return root;
  }

  it('is a reader when an interface names the sensor', async () => {
    expect(kinds(await dell('Broadcom ControlVault 3 w/FingerPrint').scan())).toEqual([
      'fingerprint',
      'smartcard',
    ]);
    const chip = { instanceId: 'USB\\VID_0A5C&PID_5833\\0123456789ABCD', service: 'usbccgp' };
    const sensor = {
      instanceId: 'USB\\VID_0A5C&PID_5833&MI_00\\6&1',
      parent: chip.instanceId,
      description: 'Broadcom USH w/touch sensor',
      compatibleIds: usbClass('fe0000'),
      problem: 28,
    };
    expect((await windowsScan([chip, sensor])).devices).toMatchObject([
      { kind: 'fingerprint', status: 'no-driver', name: sensor.description },
    ]);
  });

  it('leaves the kind unknown otherwise, until the rule that it names is given', async () => {
    const root = dell('Broadcom ControlVault 3');
    const { verdict, reason } = await row('kind: fingerprint', await root.scan());
    expect(verdict).toBe('unknown');
    const [rule] = /\{.*\}/.exec(reason);
    const statusWith = async (text: string) => {
      root.write('c.yaml', `rules: [${text}]`);
      const flags = ['--sysroot', root.dir, '--config', `${root.dir}/c.yaml`];
      return (await rollcall(['check', '--require', 'fingerprint', ...flags])).status;
    };
    expect([
      await statusWith(rule),
      await statusWith(rule.replace('fingerprint', 'other')),
    ]).toEqual([0, 1]);
    expect((await rollcall(['learn', '--sysroot', root.dir])).status).toBe(3);
  });

  it("casts no doubt on a row for another maker's reader", async () => {
    const root = dell();
    root.usb('1-4', READER);
    expect(
      await row('kind: fingerprint, vendorId: 27c6, count: 1', await root.scan()),
    ).toMatchObject({
      verdict: 'pass',
    });
  });
});

describe('a virtual or Bluetooth device', () => {
  const link = device('serial', 'Serial over Bluetooth', {
    bus: 'bluetooth',
    port: { path: 'COM4' },
  });
  const cable = device('audio', 'CABLE Output', { bus: 'software', audio: { direction: 'input' } });

  it.each([
    ['kind: serial', 'fail'],
    ['direction: input', 'fail'],
    ['kind: serial, bus: bluetooth', 'pass'],
    ['direction: input, namePattern: CABLE*', 'pass'],
  ])('makes "%s" a %s', async (text, verdict) => {
    expect((await row(text, snapshot([link, cable]))).verdict).toBe(verdict);
  });

  it("includes Remote Desktop's keyboard and screen, and a disk on a software adapter", async () => {
    const nodes = [
      { instanceId: 'TERMINPUT_BUS\\UMB\\2&1&0&SESSION2KEYBOARD0', classGuid: C.KEYBOARD },
      {
        instanceId: 'DISPLAY\\DEFAULT_MONITOR\\1&1&0&UID256',
        parent: 'SWD\\REMOTEDISPLAYENUM\\RDPIDD',
        classGuid: C.MONITOR,
      },
      {
        instanceId: 'SCSI\\DISK&VEN_IET\\1&1&0&0',
        parent: 'ROOT\\ISCSIPRT\\0000',
        classGuid: C.DISKDRIVE,
      },
    ];
    expect(kinds(await windowsScan(nodes))).toEqual([]);
  });
});

it('leaves audio unknown where Windows offers only the remote endpoint', async () => {
  const audio = [
    {
      endpointId: '{3.0.0.00000002}.{1}',
      name: 'Remoteaudio',
      direction: 'output',
      state: 'active',
    },
  ];
  expect(await row('direction: output', await windowsScan([], { audio }))).toMatchObject({
    verdict: 'unknown',
    reason: expect.stringMatching(/Remote Desktop/),
  });
});

it.each([
  [
    'a port without a name',
    { instanceId: 'USB\\VID_067B&PID_2303\\6&1', classGuid: C.PORTS, service: 'Ser2pl' },
    'error',
  ],
  ['an adapter without its port driver', ftdi, 'no-driver'],
])('reports %s as connected, and fails it', async (_, node, cause) => {
  expect(await row('kind: serial', await windowsScan([node]))).toMatchObject({
    verdict: 'fail',
    cause,
    reason: expect.stringMatching(/is connected, but cannot be opened\. It has no port/),
  });
});

it('keeps the id of a jack that has a node only while something is plugged in', async () => {
  const codec = {
    instanceId: 'HDAUDIO\\FUNC_01&VEN_10EC&DEV_0256\\4&1',
    classGuid: C.MEDIA,
    service: 'x',
    description: 'Realtek(R) Audio',
  };
  const other = {
    ...codec,
    instanceId: 'HDAUDIO\\FUNC_01&VEN_8086&DEV_2812\\4&1',
    description: 'Display Audio',
  };
  const jack = {
    endpointId: '{0.0.0.00000000}.{a}',
    name: 'Headphones (Realtek(R) Audio)',
    direction: 'output',
  };
  const node = { instanceId: `SWD\\MMDEVAPI\\${jack.endpointId}`, parent: codec.instanceId };
  const idOf = async (nodes, state) =>
    (await windowsScan(nodes, { audio: [{ ...jack, state }] })).devices.find(({ audio }) => audio)
      .id;
  expect(await idOf([codec, other], 'unplugged')).toBe(await idOf([codec, other, node], 'active'));
});

describe('the host', () => {
  it("has its memory, its firmware's version and the name of a Lenovo", async () => {
    const root = new Sysroot();
    const dmi = {
      sys_vendor: 'LENOVO',
      product_name: '20QDCTO1WW',
      product_version: 'ThinkPad X1 Carbon 7th',
      bios_version: '01.00.00',
    };
    for (const [name, value] of Object.entries(dmi)) root.write(`sys/class/dmi/id/${name}`, value);
    root.write('proc/meminfo', 'MemTotal:        8000000 kB\nMemFree:          100 kB');
    expect((await root.scan()).host).toMatchObject({
      model: '20QDCTO1WW',
      modelName: 'ThinkPad X1 Carbon 7th',
      firmwareVersion: '01.00.00',
      memoryBytes: 8_192_000_000,
    });
  });

  it('takes the same from SMBIOS structures 0 and 1', () => {
    const table =
      '\0\x03\x02\0\0\0\0\0' +
      '\0\x06\0\0\x01\x02LENOVO\0N2HET77W\0\0' +
      '\x01\x08\0\0\x01\x02\x03\0LENOVO\x0020QD\0ThinkPad\0\0';
    expect(parseSmbios(Buffer.from(table, 'latin1'))).toMatchObject({
      firmwareVersion: 'N2HET77W',
      model: '20QD',
      productVersion: 'ThinkPad',
    });
  });

  it('takes what whole batches share for no serial number or address', () => {
    expect([
      realSerial('1234567890ABCDEF'),
      realSerial('01.00.00'),
      realMac('88:88:88:88:87:88'),
    ]).toEqual([undefined, undefined, undefined]);
    expect([realSerial('1234567890ABCDEE'), realSerial('01.0000.17')]).toEqual([
      '1234567890ABCDEE',
      '01.0000.17',
    ]);
  });
});

describe('a baud rate', () => {
  const listed = { rates: [9600, 115200], max: 115200, custom: true, source: 'driver' };

  it.each([
    [115200, { baud: listed }, 'pass'],
    [921600, { baud: listed }, 'unknown'],
    [921600, { baud: { ...listed, accepted: [921600] } }, 'pass'],
    [921600, { baud: { ...listed, refused: [921600] } }, 'fail'],
    [115200, { baud: listed, probe: 'failed' }, 'unknown'],
  ])('of %i on the port %j is a %s', async (rate, port, verdict) => {
    const { devices } = await windowsScan([uart('COM1')]);
    expect(
      (await row(`baud: ${rate}`, snapshot([{ ...devices[0], port: { path: 'COM1', ...port } }])))
        .verdict,
    ).toBe(verdict);
  });

  it('is remembered for one host only', async () => {
    let stored;
    const memory = { read: () => stored, write: (value) => (stored = value) };
    const devices = [device('serial', 'a', { port: { path: 'COM1' } })];
    const platform = { probePort: async () => ({ baud: listed }) };
    const baudOn = async (id: string, rates?: number[]) =>
      (await new Ports(memory).complete({ host: { id }, devices }, () => rates, platform))[0].port
        .baud;
    await baudOn('first', []);
    expect([await baudOn('first'), await baudOn('second')]).toEqual([listed, undefined]);
  });
});

describeWith(['socat'], 'a CDC ACM port', () => {
  it('is set to 1200 baud only when a row asks for that', async () => {
    const root = new Sysroot();
    const board = root.usb('1-2', {
      id: '2e8a:000a',
      interfaces: ['020200 cdc_acm', '0a0000 cdc_acm'],
    });
    root.child(board.at(0), 'tty', 'ttyACM0');
    mkdirSync(`${root.dir}/dev`);
    await startPty(`${root.dir}/dev/ttyACM0`);
    // A pseudo-terminal takes any rate, so the list is of all that was tried.
    const tried = async (options) => (await root.devices(options))[0].port.baud.rates.slice(0, 4);
    expect(await tried({ wantsPort: () => true })).toEqual([300, 600, 2400, 4800]);
    expect(await tried({ askedRates: () => [1200] })).toEqual([300, 600, 1200, 2400]);
  });
});

describeWith(['root'], "another user's lock file", () => {
  it('holds although /proc hides its process, and not once that has ended', async () => {
    const root = scratch();
    chmodSync(root, 0o755);
    const script = `
      const { isPortInUse } = await import('${ROOT}dist/probes/linux/ports/port-users.js');
      process.setgid(65534);
      process.setuid(65534);
      console.log(['ttyS1', 'ttyS2'].map((name) => isPortInUse('${root}', '/dev/' + name, '/nowhere')).join());`;
    const locks = new Sysroot(root);
    locks.write('run/lock/LCK..ttyS1', `${process.pid}`.padStart(10));
    locks.write('run/lock/LCK..ttyS2', readFileSync('/proc/sys/kernel/pid_max', 'utf8'));
    const hidden =
      'mount -t proc -o hidepid=invisible proc /proc && exec "$0" --input-type=module -e "$1"';
    expect(
      await run('unshare', ['--mount', 'sh', '-c', hidden, process.execPath, script]),
    ).toMatchObject({
      status: 0,
      stdout: 'true,false\n',
    });
  });
});
