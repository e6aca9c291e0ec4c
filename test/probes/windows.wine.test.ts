// The built product on Windows' Node under Wine. Wine is not Windows: docs/platforms.md says what
// this shows.
import { closeSync, constants, openSync, readdirSync, readFileSync, writeSync } from 'node:fs';
import { totalmem } from 'node:os';
import { beforeAll, expect, it } from 'vitest';
import { CLASS_GUIDS } from '../../inventory/classes.js';
import { GUIDS, PROPERTY_KEYS, WIN } from '../../probes/windows/abi.js';
import { guidBytes } from '../../probes/windows/layout.js';
import { startEmbedded, ZONE } from '../rigs/dns.js';
import { reader, snapshot as snapshotOf } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { must, rollcall, ROOT, run } from '../rigs/process.js';
import { startPty } from '../rigs/pty.js';
import { defer } from '../rigs/scope.js';
import { createToken, startCentral } from '../rigs/up.js';
import { startWine, WINE } from '../rigs/wine.js';
import {
  driverless,
  ftdi,
  ftdiPort,
  helloFace,
  modem,
  READER_NODES,
  readerInterface,
  uart,
  usbClass,
} from './windows-nodes.js';

const PORT = [ftdi, ftdiPort('A', 'COM12')];
const STUCK = [uart('COM66'), uart('COM67')];
const RAW = {
  instanceId: 'USB\\VID_1209&PID_0001\\RAW1',
  classGuid: CLASS_GUIDS.UNKNOWN,
  description: 'Raw gadget',
};
const CARD_READER = {
  ...ftdi,
  instanceId: 'USB\\VID_05E3&PID_0751\\000000000819',
  service: 'USBSTOR',
  description: 'USB Mass Storage Device',
  compatibleIds: usbClass('080650'),
};
const SLOT = {
  instanceId: 'USBSTOR\\DISK&VEN_GENERIC&PROD_STORAGE_DEVICE&REV_0819\\000000000819&0',
  parent: CARD_READER.instanceId,
  classGuid: CLASS_GUIDS.DISKDRIVE,
  service: 'disk',
  description: 'Card slot',
};
const DISK = {
  instanceId: 'SCSI\\DISK&VEN_NVME&PROD_SSD\\5&1A2B&0&000000',
  classGuid: CLASS_GUIDS.DISKDRIVE,
  service: 'disk',
  description: 'NVMe SSD',
};
const ADAPTER = {
  instanceId: 'PCI\\VEN_8086&DEV_15FC&SUBSYS_00008086&REV_20\\3&11583659&0&FE',
  classGuid: CLASS_GUIDS.NET,
  service: 'e1dexpress',
  description: 'Ethernet Connection I219-V',
};
const MONITORS = ['AUO472D', 'DEL4099'].map((model) => ({
  instanceId: `DISPLAY\\${model}\\4&1a2b&0&UID0`,
  classGuid: CLASS_GUIDS.MONITOR,
  service: 'monitor',
  description: model,
}));
const readerWith = (facts) => [READER_NODES[0], { ...readerInterface, ...facts }, READER_NODES[2]];
const failedOf = ({ probes }) => probes.filter(({ status }) => status === 'failed');

const RESCANS = Number(process.env.RESCANS ?? 50);

describeWith([...WINE, 'socat', 'dig'], 'under Wine', () => {
  let wine, pty, ptyHolder, shim;
  const plug = (...nodes) =>
    wine.write(
      'present.txt',
      nodes
        .map(
          ({
            instanceId,
            problem = 0,
            state = 'started',
            startingScans = 0,
            bytes = 0,
            parent = '',
          }) => `${instanceId}|${problem}|${state}|${startingScans}|${bytes}|${parent}\n`,
        )
        .join(''),
    );
  const scanThatMayFail = async (args = [], env = {}) => {
    const { status, stdout, stderr } = await wine.rollcall(['scan', '--json', ...args], env).done();
    expect(stdout, stderr).toMatch(/^\{/);
    return { status, ...JSON.parse(stdout) };
  };
  const scan = async (args = [], env = {}) => {
    const snapshot = await scanThatMayFail(args, env);
    expect([snapshot.status, failedOf(snapshot)]).toEqual([0, []]);
    return snapshot;
  };
  const check = async (manifest, env = shim) => {
    const file = wine.write('manifest.json', JSON.stringify(manifest));
    const { status, stdout, stderr } = await wine
      .rollcall(['check', file, '--json', '--data-dir', 'C:\\check'], env)
      .done();
    expect(stderr).toBe('');
    const { requirements } = JSON.parse(stdout);
    return {
      status,
      rows: requirements.map(({ verdict, cause }) => cause ?? verdict),
      reason: requirements[0].reason,
    };
  };
  const ofKind = ({ devices }, wanted) => devices.filter(({ kind }) => kind === wanted);
  const portOf = ({ devices }, path) => devices.find(({ port }) => port?.path === path)?.port;

  beforeAll(async () => {
    wine = await startWine();
    pty = await startPty(`${wine.drive}/pty`);
    // The pseudo-terminal ends when its last user closes it.
    ptyHolder = openSync(`${wine.drive}/pty`, constants.O_RDWR | constants.O_NOCTTY);
    defer(async () => closeSync(ptyHolder));
    const keys = [
      RAW,
      CARD_READER,
      SLOT,
      DISK,
      ADAPTER,
      ...MONITORS,
      ...READER_NODES,
      helloFace,
      driverless,
      ...PORT,
      ...STUCK,
      modem,
    ].flatMap((node) => {
      const key = `System\\CurrentControlSet\\Enum\\${node.instanceId}`;
      const values = {
        ClassGUID: `{${node.classGuid}}`,
        Class: node.class,
        DeviceDesc: node.description,
        FriendlyName: node.friendlyName,
        Mfg: node.manufacturer,
        Service: node.service,
        HardwareID: node.hardwareIds,
        CompatibleIDs: node.compatibleIds,
      };
      return [
        [key, values],
        [`${key}\\Device Parameters`, { PortName: node.portName }],
      ];
    });
    // An empty COM1 keeps Wine from mapping this machine's own ports.
    await wine.setRegistry({
      ...Object.fromEntries(keys),
      'Software\\Wine\\Ports': { COM12: `${wine.drive}/pty`, COM1: '/dev/null' },
    });
    await wine.restart();
    shim = {
      TEST_DLL: await wine.compile(`${ROOT}test/rigs/windows/devices.c`, 'devices.dll', 'setupapi'),
    };
  });

  it("has the headers' GUIDs and property keys", async () => {
    const expected = [
      ...Object.entries(CLASS_GUIDS).map(([name, guid]) => [
        `GUID_DEVCLASS_${name}`,
        guidBytes(guid).toString('hex'),
      ]),
      ...Object.entries(GUIDS).map(([name, guid]) => [name, guidBytes(guid).toString('hex')]),
      ...Object.entries(PROPERTY_KEYS).map(([name, [guid, id]]) => [
        name,
        Buffer.concat([guidBytes(guid), Buffer.of(id, 0, 0, 0)]).toString('hex'),
      ]),
      [
        'machine',
        Buffer.from(BigInt64Array.of(BigInt(WIN.HKEY_LOCAL_MACHINE | 0)).buffer).toString('hex'),
      ],
    ];
    const includes = [
      'windows',
      'initguid',
      'winioctl',
      'devguid',
      'devpkey',
      'mmdeviceapi',
      'functiondiscoverykeys_devpkey',
      'stdio',
    ]
      .map((name) => `#include <${name}.h>\n`)
      .join('');
    const dumps = expected
      .map(
        ([name]) =>
          `printf("${name} "); for (size_t i = 0; i < sizeof ${name}; i++) printf("%02x", ((BYTE *)&${name})[i]); puts("");`,
      )
      .join('\n');
    wine.write(
      'guids.c',
      `${includes}int main(void) { HKEY machine = HKEY_LOCAL_MACHINE;\n${dumps} return 0; }`,
    );
    const { stdout } = await wine.exec([await wine.compile(`${wine.drive}/guids.c`, 'guids.exe')]);
    expect(
      stdout
        .trim()
        .split(/\r?\n/)
        .map((line) => line.split(' ')),
    ).toEqual(expected);
  });

  it("reads devices, audio and the host through Wine's own libraries", async () => {
    const snapshot = await scan();
    expect(snapshot.probes.map(({ name, status }) => `${name} ${status}`)).toEqual([
      'setupapi ok',
      'serial ok',
      'audio ok',
      'host ok',
    ]);
    expect(
      ofKind(snapshot, 'fingerprint').find(({ vendorId }) => vendorId === '06cb'),
    ).toMatchObject({
      name: readerInterface.description,
      manufacturer: 'Synaptics',
      class: 'Biometric',
      driver: 'WUDFRd',
      serialNumber: 'C087F7D72126',
      hardwareIds: readerInterface.hardwareIds,
      compatibleIds: readerInterface.compatibleIds,
    });
    expect(
      ofKind(snapshot, 'fingerprint')
        .map(({ status }) => status)
        .sort(),
    ).toEqual(['no-driver', 'ok']);
    expect([portOf(snapshot, 'COM7'), portOf(snapshot, 'COM12')]).toEqual([
      { path: 'COM7' },
      { path: 'COM12' },
    ]);
    expect(
      ofKind(snapshot, 'audio')
        .map(({ audio }) => `${audio.direction} ${audio.state} ${audio.default}`)
        .sort(),
    ).toEqual(['input active true', 'output active true']);
    expect(snapshot.host).toMatchObject({
      os: expect.stringMatching(/Windows 10/),
      cpu: expect.any(String),
      elevated: expect.any(Boolean),
    });
    expect(snapshot.host.memoryBytes / totalmem()).toBeCloseTo(1, 2);
  });

  it('falls back on WinMM for audio', async () => {
    const audio = ofKind(await scan([], { TEST_MISSING: 'CoCreateInstance' }), 'audio');
    expect(audio).toHaveLength(2);
    for (const device of audio)
      expect(device.audio).toMatchObject({
        channels: 2,
        formats: expect.arrayContaining(['44100/16/2']),
      });
  });

  it('reads COMMPROP from COM12, sends nothing, and remembers it', async () => {
    const baud = {
      rates: expect.arrayContaining([9600, 57600, 115200]),
      max: 115200,
      custom: false,
      source: 'driver',
    };
    expect(
      portOf(await scan(['--probe-port', 'com12', '--data-dir', 'C:\\ports']), 'COM12'),
    ).toMatchObject({
      baud,
      dataBits: [5, 6, 7, 8],
      subtype: 'RS-232',
    });
    expect(
      portOf(
        await scan(['--data-dir', 'C:\\ports'], { TEST_MISSING: 'GetCommProperties' }),
        'COM12',
      ),
    ).toMatchObject({
      baud,
    });
    expect(pty.stdout).toBe('');
  });

  it('leaves ghosts out, and reads problem codes and parents', async () => {
    plug(helloFace);
    expect(
      (await scan(['--class', `{${CLASS_GUIDS.BIOMETRIC.toUpperCase()}}`], shim)).devices,
    ).toEqual([]);
    plug(READER_NODES[0], { ...readerInterface, problem: 22 }, READER_NODES[2]);
    const snapshot = await scan([], shim);
    expect(ofKind(snapshot, 'fingerprint')).toMatchObject([
      { status: 'disabled', parent: READER_NODES[0].instanceId, driverVersion: '3.4.50.1' },
    ]);
    // SERIALCOMM still lists it, as after an adapter is pulled with its port open.
    expect(portOf(snapshot, 'COM12')).toBeUndefined();
  });

  it('tells a node that is well from one that has not started, has a private problem or has gone', async () => {
    const healthOf = async (...nodes) => {
      plug(...nodes);
      const { devices } = await scan([], shim);
      return Object.fromEntries(
        devices
          .filter(({ bus }) => bus === 'usb')
          .map(({ vendorId, status, problem }) => [vendorId, [status, problem]]),
      );
    };
    const notStarted = ['error', 'Windows has not started it.'];
    expect(
      await healthOf(
        ...readerWith({ state: 'private' }),
        { ...RAW, state: 'raw' },
        { ...driverless, state: 'gone' },
      ),
    ).toEqual({
      '06cb': ['error', 'Its driver reports that it does not work.'],
      '1209': ['ok', undefined],
    });
    expect(
      await healthOf(...readerWith({ startingScans: 1 }), {
        ...RAW,
        state: 'raw',
        startingScans: 1,
      }),
    ).toEqual({
      '06cb': notStarted,
      '1209': notStarted,
    });
    expect(await healthOf(RAW)).toEqual({
      '1209': ['no-driver', expect.stringMatching(/code 28/)],
    });
  });

  it('checks again until a node has started, or has failed to', async () => {
    const manifest = { require: [{ kind: 'fingerprint' }] };
    plug(...readerWith({ startingScans: 3 }));
    expect(await check(manifest)).toMatchObject({ status: 0, rows: ['pass'] });
    plug(...readerWith({ startingScans: 3, problem: 10 }));
    expect(await check(manifest)).toEqual({
      status: 1,
      rows: ['error'],
      reason: expect.stringMatching(/code 10/),
    });
  });

  it('has the agent look again until a node settles, with no notification', async () => {
    const server = await startCentral();
    const token = await createToken(server.dataDir, 'enroll');
    plug(...readerWith({ startingScans: 4, problem: 10 }));
    const agent = wine.rollcall(
      [
        'agent',
        '--server',
        server.url,
        '--enroll-token',
        token,
        '--interval',
        '3600',
        '--data-dir',
        'C:\\settling',
      ],
      shim,
    );
    const seen = async () => {
      const [host] = (await server.get('hosts')).items;
      const state = host && (await server.get(`hosts/${host.id}`));
      return (
        state?.probes && [
          ofKind(state, 'fingerprint').map(({ problem }) => problem),
          failedOf(state),
        ]
      );
    };
    await expect.poll(seen).toEqual([[expect.stringMatching(/code 10/)], []]);
    expect(await agent.stop('SIGINT')).toBe(0);
  });

  it('tries an unlisted baud rate on the port, restores its settings and sends nothing', async () => {
    // Those that a DCB holds. Wine sets the rest of a terminal's modes as it likes.
    const settings = async () => {
      const { stdout } = await run('stty', ['-a', '-F', `${wine.drive}/pty`]);
      return stdout.match(/speed \d+|-?\b(parenb|cs\d|cstopb|crtscts|ixon|ixoff)\b/g).join(' ');
    };
    const rowsAt = (...rates) => ({
      require: rates.map((baud) => ({ kind: 'serial', vendorId: '0403', baud })),
    });
    plug(...PORT);
    await must('stty', ['-F', `${wine.drive}/pty`, 'cstopb']);
    const before = await settings();
    expect(before).toBe('speed 57600 -parenb cs8 cstopb -crtscts ixon -ixoff');
    for (const [baud, status, row] of [
      [230400, 0, 'pass'],
      [460800, 1, 'wrong-baud'],
      [921600, 1, 'wrong-baud'],
      [500000, 3, 'unknown'],
    ]) {
      expect(await check(rowsAt(baud)), `${baud}`).toMatchObject({ status, rows: [row] });
      expect(await settings()).toBe(before);
    }
    // Anything that was sent arrives before this.
    writeSync(ptyHolder, 'end');
    await expect.poll(() => pty.stdout).toBe('end');
  });

  it('leaves audio that it does not find unknown in a Remote Desktop session, and says why', async () => {
    const manifest = {
      require: [{ kind: 'audio', direction: 'input', count: 2 }, { kind: 'fingerprint' }],
    };
    plug(...READER_NODES);
    expect(await check(manifest)).toMatchObject({ status: 1, rows: ['missing', 'pass'] });
    expect(await check(manifest, { ...shim, TEST_REMOTE: '1' })).toEqual({
      status: 3,
      rows: ['unknown', 'pass'],
      reason: expect.stringMatching(/Remote Desktop/),
    });
  });

  it("does not take a service's session for a remote one", async () => {
    plug(...READER_NODES);
    const manifest = { require: [{ kind: 'audio', direction: 'input', count: 2 }] };
    const service = { ...shim, TEST_REMOTE: '1', TEST_SERVICE: '1' };
    expect(await check(manifest, service)).toMatchObject({ status: 1, rows: ['missing'] });
  });

  it('tells a panel from a monitor and a disk from a card, as far as its session may ask', async () => {
    const card = { ...SLOT, bytes: 512, state: 'card' };
    plug({ ...DISK, bytes: 512 }, CARD_READER, card, ...MONITORS);
    const builtIn = async (env) => {
      const snapshot = await scan([], env);
      const parts = [...ofKind(snapshot, 'display'), ...ofKind(snapshot, 'storage')];
      return Object.fromEntries(parts.map((part) => [part.name, part.builtIn]));
    };
    const disks = { 'NVMe SSD': true, 'Card slot': false };
    expect(await builtIn(shim)).toEqual({ ...disks, AUO472D: true, DEL4099: false });
    expect(await builtIn({ ...shim, TEST_SERVICE: '1' })).toEqual(disks);
  });

  it('passes the smoke test, which fails when a probe does', async () => {
    // Wine starts its desktop for the first program that asks about screens. If that were the smoke
    // test's scan, the desktop would inherit its pipes and hold them open.
    const desktopUser = wine.rollcall(['scan', '--watch']);
    await desktopUser.waitFor(/Audio devices/);
    const script = wine.write('app/smoke.js', readFileSync(`${ROOT}scripts/smoke.js`));
    const smoke = (...flags) => wine.node([script, 'C:\\app\\dist\\cli\\main.js', ...flags]).done();
    expect(await smoke()).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^network: "Ethernet Connection I219-V"$/m),
      stderr: '',
    });
    expect(await smoke('--probes', 'portable')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^The usb probe failed: (?!undefined)/),
    });
    await desktopUser.stop();
  });

  it("reads a disk's size, and finds no storage in a slot without a card", async () => {
    const sizes = async () =>
      ofKind(await scan([], shim), 'storage')
        .map(({ bus, sizeBytes }) => `${bus} ${sizeBytes}`)
        .sort();
    const manifest = { require: [{ kind: 'storage' }], forbid: [{ kind: 'storage', bus: 'usb' }] };
    plug({ ...DISK, bytes: 512_110_190_592 }, CARD_READER, SLOT);
    expect(await sizes()).toEqual(['scsi 512110190592']);
    expect(await check(manifest)).toMatchObject({ status: 0, rows: ['pass', 'pass'] });
    // A disk whose driver gives no size is still a disk.
    plug({ ...DISK, bytes: -1 }, CARD_READER, { ...SLOT, bytes: 31_914_983_424 });
    expect(await sizes()).toEqual(['scsi undefined', 'usb 31914983424']);
  });

  it('replaces a state file that another program holds open for a moment', async () => {
    const holder = `
      import { existsSync, openSync } from 'node:fs';
      openSync('C:/app/held.json', 'r');
      console.log('holding');
      setInterval(() => existsSync('C:/app/release') && process.exit(), 20);`;
    // The holder is told to let go only once a rename of the product's has been refused.
    const writer = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { renameSync } = fs;
      fs.writeFileSync('C:/app/plain.json', 'plain');
      try { renameSync('C:/app/plain.json', 'C:/app/held.json'); } catch ({ code }) { console.log(code); }
      fs.renameSync = (from, to) => {
        try { renameSync(from, to); } catch (error) { fs.writeFileSync('C:/app/release', ''); throw error; }
      };
      syncBuiltinESMExports();
      const { writePrivate } = await import('./dist/support/files/state-file.js');
      writePrivate('C:/app/held.json', 'new');`;
    wine.write('app/held.json', 'old');
    const holding = wine.node([wine.write('app/holder.js', holder)]);
    await holding.waitFor(/holding/);
    expect(await wine.node([wine.write('app/writer.js', writer)]).done()).toEqual({
      status: 0,
      stdout: 'EPERM\n',
      stderr: '',
    });
    expect(await holding.exited).toBe(0);
    expect(readFileSync(`${wine.drive}/app/held.json`, 'utf8')).toBe('new');
    expect(readdirSync(`${wine.drive}/app`).filter((name) => name.startsWith('held'))).toEqual([
      'held.json',
    ]);
  });

  it('reports a busy port and a hung one, probes the next, and exits', async () => {
    plug(...STUCK, ...PORT);
    const snapshot = await scan(
      ['--probe-port', 'COM6?', '--probe-port', 'COM12', '--data-dir', 'C:\\stuck'],
      shim,
    );
    expect([
      snapshot.status,
      portOf(snapshot, 'COM66').probe,
      portOf(snapshot, 'COM67').probe,
      portOf(snapshot, 'COM12').baud.max,
    ]).toEqual([0, 'timeout', 'busy', 115200]);
  });

  it('says unknown when SetupAPI fails, or cannot be loaded', async () => {
    wine.write('present.txt', 'broken');
    for (const [env, name] of [
      [shim, 'setupapi'],
      [{ TEST_MISSING: '.' }, 'windows'],
    ]) {
      const { status, probes } = await scanThatMayFail([], env);
      expect([status, probes.find((probe) => probe.name === name)]).toMatchObject([
        3,
        { status: 'failed', kinds: expect.arrayContaining(['fingerprint']) },
      ]);
    }
  });

  it('leaves unknown what the portable probes cannot load, or would need PowerShell or the port list for', async () => {
    const { status, probes } = await scanThatMayFail(['--probes', 'portable']);
    // The usb package's binary needs bcryptprimitives.dll, which Wine 8 lacks.
    expect([status, probes.map((probe) => `${probe.name} ${probe.status}`)]).toEqual([
      3,
      ['host ok', 'usb failed', 'platform unsupported'],
    ]);
    expect(probes[2].kinds).toEqual(
      expect.arrayContaining(['serial', 'audio', 'network', 'storage']),
    );
  });

  it(
    'answers isDevicePresent, and leaves no handle open',
    async () => {
      plug(...READER_NODES, ...PORT, { ...DISK, bytes: 512 }, CARD_READER, SLOT);
      const script = `
      import koffi from 'koffi';
      import { isDevicePresent } from 'hw-rollcall';
      const answers = [];
      for (let left = ${RESCANS}; left > 0; left--) await isDevicePresent('${CLASS_GUIDS.BIOMETRIC}');
      for (const guid of ${JSON.stringify([CLASS_GUIDS.BIOMETRIC, CLASS_GUIDS.MODEM])}) answers.push(await isDevicePresent(guid));
      console.log(JSON.stringify([...answers, koffi.load(process.env.TEST_DLL).func('__stdcall', 'OpenHandles', 'int', [])()]));`;
      expect(await wine.node([wine.write('app/api.js', script)], shim).done()).toMatchObject({
        status: 0,
        stderr: '',
        stdout: '[true,false,0]\n',
      });
    },
    120_000 + RESCANS * 100,
  );

  it('makes a recording that replays on this system', async () => {
    plug(...READER_NODES, ...PORT);
    const names = ({ devices }) => devices.map(({ kind, name }) => `${kind} ${name}`);
    const live = await scan(['--record', 'C:\\recording.json'], shim);
    const { status, stdout } = await rollcall([
      'scan',
      '--json',
      '--replay',
      `${wine.drive}/recording.json`,
    ]);
    const replayed = JSON.parse(stdout);
    expect([status, failedOf(replayed), names(replayed)]).toEqual([0, [], names(live)]);
  });

  it('publishes and streams on a notification, with no poll', async () => {
    const [dns, server] = await Promise.all([startEmbedded(), startCentral()]);
    plug(...READER_NODES);
    const token = await createToken(server.dataDir, 'enroll');
    const agent = wine.rollcall(
      [
        'agent',
        ...dns.flags,
        '--tsig-key',
        `Z:${dns.key}`,
        '--server',
        server.url,
        '--enroll-token',
        token,
        '--name',
        'tab-017',
        '--interval',
        '3600',
      ],
      shim,
    );
    const seen = async () => {
      const [host] = (await server.get('hosts')).items;
      return [
        await dns.short(`fingerprint.tab-017.${ZONE}`, 'TXT'),
        host && ofKind(await server.get(`hosts/${host.id}`), 'fingerprint').length,
      ];
    };
    await expect.poll(seen).toEqual([['"present=1" "count=1"'], 1]);
    plug();
    await expect.poll(seen).toEqual([['"present=0" "count=0"'], 0]);
    expect(agent.stderr().match(/detached/g)).toHaveLength(1);
    const [{ id }] = (await server.get('hosts')).items;
    expect(failedOf(await server.get(`hosts/${id}`))).toEqual([]);
    expect(await agent.stop('SIGINT')).toBe(0);
  });

  it("fails a held check for a drop-out that only a notification shows, and not for another device's", async () => {
    plug(...READER_NODES, ...PORT);
    const holdWhileDropping = async ({ instanceId }) => {
      wine.write('dropped.txt', instanceId);
      const args = ['check', '--require', 'fingerprint', '--hold', '1', '--json'];
      const { status, stdout, stderr } = await wine.rollcall(args, shim).done();
      expect([stderr, readdirSync(wine.drive).includes('dropped.txt')]).toEqual(['', false]);
      return [status, ...JSON.parse(stdout).requirements];
    };
    expect(await holdWhileDropping(readerInterface)).toMatchObject([
      1,
      { cause: 'unstable', dropOuts: 1, found: 1 },
    ]);
    expect(await holdWhileDropping(ftdi)).toMatchObject([0, { verdict: 'pass' }]);
  });

  it('keeps the rows for a CSV that another program holds, and the reports of serials that differ in case', async () => {
    // As Excel opens a file: to read and write, letting others only read.
    const holder = `
      import { existsSync } from 'node:fs';
      import koffi from 'koffi';
      const types = ['str16', 'uint32', 'uint32', 'void *', 'uint32', 'uint32', 'void *'];
      koffi.load('kernel32.dll').func('__stdcall', 'CreateFileW', 'intptr', types)('C:/all.csv', 0xc0000000, 1, null, 4, 0, null);
      console.log('holding');
      setInterval(() => existsSync('C:/close-csv') && process.exit(), 20);`;
    const checkUnit = (serialNumber) => {
      const scanFile = wine.write(
        'unit.json',
        JSON.stringify(snapshotOf([reader], { serialNumber })),
      );
      const reports = [
        '--report',
        'C:\\all.csv',
        '--append',
        '--report',
        'C:\\units\\{serial}.json',
      ];
      return wine
        .rollcall(['check', '--require', 'fingerprint', '--snapshot', scanFile, ...reports])
        .done();
    };
    const holding = wine.node([wine.write('app/csv-holder.js', holder)]);
    await holding.waitFor(/holding/);
    expect(await checkUnit('ab12')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/open in another program/),
    });
    wine.write('close-csv', '');
    await holding.exited;
    expect(await checkUnit('AB12')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/AB12.json is taken/),
    });
    const lines = readFileSync(`${wine.drive}/all.csv`, 'utf8').trim().split('\r\n');
    expect(lines.map((line) => line.split(',')[0])).toEqual(['serialNumber', 'ab12', 'AB12']);
    expect(readdirSync(`${wine.drive}/units`)).toHaveLength(2);
  });

  it('polls where there are no notifications', async () => {
    plug();
    const watch = wine.rollcall(['scan', '--watch'], { ...shim, TEST_MISSING: 'CM_Register' });
    await watch.waitFor(/Audio devices/);
    plug(driverless);
    expect((await watch.waitFor(/attached: .*/))[0]).toBe(
      'attached: Goodix USB2.0 MISC (fingerprint reader, no-driver)',
    );
    expect(watch.stdout() + watch.stderr()).not.toMatch(/fail|unknown/i);
    expect(await watch.stop('SIGINT')).toBe(0);
  });
});
