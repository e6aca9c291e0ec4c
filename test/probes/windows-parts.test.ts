// On Windows, nothing stands in for a missing part, and a healthy machine is healthy.
import { describe, expect, it } from 'vitest';
import { check } from '../../inventory/check/check.js';
import { CLASS_GUIDS as C } from '../../inventory/classes.js';
import { brokenParts } from '../../inventory/manifest/learn.js';
import { parseManifest } from '../../inventory/manifest/parse.js';
import { windowsScan } from './windows-nodes.js';

const LOCAL = '00000000-0000-0000-ffff-ffffffffffff';
const FOREIGN = '5f2b7c1e-90aa-5d41-8c33-1b6e0d7a4f92';

const listed = async (nodes, more = {}) =>
  (await windowsScan(nodes, more)).devices.filter(({ kind }) => kind !== 'system');
const kindsOf = async (nodes) => (await listed(nodes)).map(({ kind, bus }) => `${kind} ${bus}`);
const verdictOn = async (row, unit) =>
  check(await parseManifest(JSON.stringify({ require: [row] }), 'm.json'), unit).verdict;
/** Each id is the parent of the next, and the last has `facts`. */
const chain = (ids, facts) =>
  ids.map((instanceId, at) => ({
    instanceId,
    parent: ids[at - 1],
    ...(at === ids.length - 1 ? facts : { classGuid: C.SYSTEM }),
  }));

describe('builtIn', () => {
  const camera = { instanceId: 'USB\\VID_04F2&PID_B6DD\\01', classGuid: C.CAMERA };
  const screen = { instanceId: 'DISPLAY\\BOE0900\\4&1&0&UID0', classGuid: C.MONITOR };
  const blank = { ...screen, instanceId: 'DISPLAY\\Default_Monitor\\4&1&0&UID1' };
  const disk = { instanceId: 'SD\\DISK&X\\4&1&0', classGuid: C.DISKDRIVE, containerId: LOCAL };

  it.each([
    ["a camera in the machine's container", true, { ...camera, containerId: LOCAL }],
    ['a camera in its own', false, { ...camera, containerId: FOREIGN }],
    ['a camera in none', undefined, camera],
    ['a screen on eDP', true, { ...screen, outputTechnology: 11, containerId: FOREIGN }],
    ['a screen on HDMI', false, { ...screen, outputTechnology: 5, containerId: LOCAL }],
    ['a screen on VGA', false, { ...screen, outputTechnology: 0 }],
    ['a screen on an unknown output', undefined, { ...screen, outputTechnology: 0xffffffff }],
    ['a panel that a service sees', true, { ...screen, containerId: LOCAL }],
    ['a panel that Windows names so', true, { ...screen, description: 'Integrated Monitor' }],
    ['a screen without EDID', undefined, { ...blank, containerId: LOCAL }],
    ['an eMMC', true, { ...disk, removalPolicy: 1 }],
    ['a card that may be pulled', false, { ...disk, removalPolicy: 3 }],
    ['a card in a fixed reader', false, { ...disk, removalPolicy: 1, removableMedia: true }],
    ['a disk in an older recording', undefined, disk],
  ])('of %s is %s', async (_, builtIn, node) => {
    expect((await listed([node])).map((device) => device.builtIn)).toEqual([builtIn]);
  });

  it("is a sound chip's for its microphone, and not for a headset in its jack", async () => {
    const chip = { instanceId: 'HDAUDIO\\FUNC_01\\1', classGuid: C.MEDIA, containerId: LOCAL };
    const audio = [4, 5].map((formFactor) => ({
      endpointId: `{0.0.1}.{${formFactor}}`,
      direction: 'input',
      formFactor,
    }));
    const nodes = audio.map(({ endpointId }) => ({
      instanceId: `SWD\\MMDEVAPI\\${endpointId}`,
      parent: chip.instanceId,
    }));
    const devices = await listed([chip, ...nodes], { audio });
    expect(Object.fromEntries(devices.map(({ roles, builtIn }) => [roles, builtIn]))).toEqual({
      microphone: true,
      headset: undefined,
    });
  });
});

it.each([
  [[], ['ACPI\\ABCD0001\\1', 'VHF\\HID_DEVICE_SYSTEM_VHF\\1', 'HID\\HID_DEVICE_SYSTEM_VHF\\1']],
  [[], ['ROOT\\SYSTEM\\0001', 'MACROBUS\\VID_1234&PID_0001\\1', 'HID\\VID_1234&PID_0001\\1']],
  [['input platform'], ['ROOT\\ACPI_HAL\\0000', 'ACPI_HAL\\PNP0C08\\0', 'ACPI\\I\\1', 'HID\\I\\1']],
  [['input other'], ['HTREE\\ROOT\\0', 'BOARD\\KEYS\\1']],
])('finds %j in a keyboard at the end of %j', async (kinds, ids) => {
  expect(await kindsOf(chain(ids, { classGuid: C.KEYBOARD }))).toEqual(kinds);
});

it('takes Serial-over-LAN for no port, with its driver or without', async () => {
  const port = {
    instanceId: 'PCI\\VEN_8086&DEV_02E3\\3&1&0&B3',
    compatibleIds: ['PCI\\CC_070002'],
  };
  const working = { ...port, classGuid: C.PORTS, service: 'Serial', portName: 'COM3' };
  const description = 'Intel(R) Active Management Technology - SOL';
  expect(await kindsOf([{ ...working, description }])).toEqual(['serial software']);
  expect(await kindsOf([{ ...port, locationPath: 'PCIROOT(0)#PCI(1603)' }])).toEqual([]);
  expect(await kindsOf([{ ...working, description: 'Console UART' }])).toEqual(['serial pci']);
});

it.each([
  ['tpm other', { instanceId: '{36DEAA79}\\TREETPM\\1', service: 'TPM' }],
  ['other pci', { instanceId: 'PCI\\VEN_10EC&DEV_522A\\1', classGuid: C.MTD, service: 'RTSPER' }],
  ['other pci', { instanceId: 'PCI\\X\\1', compatibleIds: ['PCI\\CC_080501'], service: 'sdbus' }],
  ['other pci', { instanceId: 'PCI\\X\\1', compatibleIds: ['PCI\\CC_030000'], problem: 28 }],
])('finds "%s" in %j', async (kind, node) => {
  expect(await kindsOf([node])).toEqual([kind]);
});

it("counts a UFS chip's logical units as one disk, and another controller's as several", async () => {
  const sizesBehind = async (service) => {
    const controller = { instanceId: 'ACPI\\QCOM24A5\\0', service };
    const disks = [8e6, 256e9, 4e9].map((sizeBytes, unit) => ({
      instanceId: `SCSI\\DISK&VEN_X&PROD_Y\\3&1&0&00000${unit}`,
      parent: controller.instanceId,
      classGuid: C.DISKDRIVE,
      sizeBytes,
    }));
    return (await listed([controller, ...disks])).map(({ sizeBytes }) => sizeBytes);
  };
  expect(await sizesBehind('storufs')).toEqual([256e9]);
  expect(await sizesBehind('storahci')).toHaveLength(3);
});

describe('an audio endpoint', () => {
  const unitWith = (facts) => windowsScan([], { audio: [{ direction: 'input', ...facts }] });
  const mix = { name: 'Stereomiks (Realtek Audio)', formFactor: 10 };

  it.each([
    [0, mix],
    [0, { direction: 'output', formFactor: 10 }],
    [0, { formFactor: 2, jackSubType: '{DFF220E3-F70F-11D0-B917-00A0C9223196}' }],
    [1, { formFactor: 2, jackSubType: '{DFF21FE3-F70F-11D0-B917-00A0C9223196}' }],
    [1, { formFactor: 4 }],
  ])('that is disabled makes %i faults: %j', async (faults, facts) => {
    expect(brokenParts(await unitWith({ ...facts, state: 'disabled' }))).toHaveLength(faults);
  });

  it.each([
    ['fail', { direction: 'input' }],
    ['fail', { namePattern: '*Realtek*' }],
    ['pass', { namePattern: 'Stereomiks*' }],
    ['pass', { role: 'loopback' }],
  ])('that is Stereo Mix gives %s for the row %j', async (verdict, row) => {
    const unit = await unitWith({ ...mix, state: 'active' });
    expect(await verdictOn({ kind: 'audio', ...row }, unit)).toBe(verdict);
  });
});
