// A manifest from a known-good unit, with nothing in it that differs between good units.
import { sizeText } from '../describe.js';
import { type Device, isEmptyJack, isFaulty, isVirtual, type Snapshot } from '../device.js';
import { isPlumbing, type Kind, KINDS } from '../kinds.js';
import type { DeviceRole } from '../roles.js';
import { type Group, plainName, rowNames } from './learn-names.js';
import type { Matcher } from './model.js';
import { DEVICE_TEST_NAMES, devicesOfTest } from './tests.js';

/**
 * A second one of these is a mistake. Of the other kinds, a station's own screen, keyboard or dock
 * adds more.
 */
const EXACT: readonly Kind[] = [
  'fingerprint',
  'biometric',
  'serial',
  'smartcard',
  'camera',
  'battery',
];

/** Room for a second source: 120 GB passes for 128 GB, and 64 GB does not. */
const SHARE_OF_DISK = 0.85;
/** Room for what firmware and graphics set aside. */
const SHARE_OF_MEMORY = 0.8;

/** A sound card lists these only while something is plugged into it. */
const JACK_ROLES: readonly DeviceRole[] = ['headphones', 'headset', 'line', 'digital'];
/** Mounted images, and the drives that a management controller or an emulator makes up. */
const VIRTUAL_DRIVE =
  /virtual|clonedrive|dtsoft|daemon tools|imdisk|ram ?disk|file-?(stor|cd) gadget/i;

export type LearntRow = Omit<Matcher, 'minSize' | 'maxSize'> & {
  readonly name: string;
  readonly minSize?: string;
  readonly count?: number;
  readonly min?: number;
};

export interface Learnt {
  readonly name?: string;
  readonly model?: string;
  readonly minMemory?: string;
  readonly require: readonly LearntRow[];
  readonly forbid?: readonly LearntRow[];
  /** What was seen and left out, with the reason. */
  readonly leftOut: readonly string[];
}

/** The parts that keep a unit from being a good one. */
export function brokenParts({ devices }: Snapshot): Device[] {
  return devices.filter((device) => isFaulty(device) && !isVirtual(device));
}

/**
 * The disk that a unit runs from although it is removable: a board's SD card, or a drive on a
 * hot-plug port. It is the largest, where there is no other kind.
 */
function removableSystemDisk(devices: readonly Device[]): Device | undefined {
  const disks = devices.filter((device) => device.kind === 'storage' && !whyLeftOut(device));
  if (disks.some(({ builtIn }) => builtIn !== false)) return undefined;
  return disks.sort((a, b) => (b.sizeBytes ?? 0) - (a.sizeBytes ?? 0))[0];
}

/** Of other kinds, "removable" is too often the firmware's mistake to leave a part out for it. */
function isCardOrMonitor({ kind, builtIn }: Device): boolean {
  return builtIn === false && (kind === 'storage' || kind === 'display');
}

function whyLeftOut(device: Device): string | undefined {
  const { status, bus, kind, name, roles = [] } = device;
  if (isVirtual(device) || roles.includes('loopback')) return 'it is not hardware of this unit';
  if (isEmptyJack(device)) return 'it is an empty jack';
  if (status !== 'ok') return `its status is ${status}`;
  if ((kind === 'storage' || kind === 'optical') && VIRTUAL_DRIVE.test(name))
    return 'it is a virtual drive';
  if (bus === 'usb')
    return kind === 'storage' ? 'USB storage is usually a stick that someone left in' : undefined;
  if (kind === 'other' && name === 'Card reader')
    return 'it is listed as storage once it holds a card';
  return roles.some((role) => JACK_ROLES.includes(role))
    ? 'it depends on what is plugged in'
    : undefined;
}

/** Rounded to two digits, so that good units give the same manifest. */
function shareOf(bytes: number, share: number): number {
  return Number((bytes * share).toPrecision(2));
}

/** Only where the good unit says yes, and where something could be plugged in to stand in. */
function mustBeBuiltIn({ kind, bus, builtIn }: Device): true | undefined {
  const hasStandIns = kind === 'storage' || kind === 'display' || bus === 'usb';
  return builtIn && hasStandIns ? true : undefined;
}

function matcherFor(device: Device): Matcher {
  const { kind, bus, vendorId, productId, audio, roles, sizeBytes } = device;
  const builtIn = mustBeBuiltIn(device);
  // No ids: a second source has others.
  if (kind === 'storage' && sizeBytes)
    return { kind, bus, builtIn, minSize: shareOf(sizeBytes, SHARE_OF_DISK) };
  // No kind or builtIn: with a card, an empty card reader turns into removable storage.
  if (kind === 'other' && bus === 'usb' && vendorId) return { vendorId, productId };
  const role = roles?.find((one) => one !== 'other');
  return {
    kind,
    direction: audio?.direction,
    role,
    ...(vendorId ? { vendorId, productId } : { bus }),
    builtIn,
  };
}

/** Sorted by content: the order of a scan follows port numbers. */
function groupAlike(devices: readonly Device[]): Group[] {
  const groups = new Map<string, Group>();
  for (const device of devices) {
    const key = JSON.stringify(matcherFor(device));
    const group: Group = groups.get(key) ?? { matcher: JSON.parse(key), members: [] };
    group.members.push(device);
    groups.set(key, group);
  }
  const rank = ({ members }: Group): number => KINDS.indexOf(members[0]!.kind);
  const sorted = [...groups].sort(
    ([keyA, a], [keyB, b]) => rank(a) - rank(b) || (keyA < keyB ? -1 : 1),
  );
  return sorted.map(([, group]) => group);
}

function toRow({ matcher, members }: Group, name: string): LearntRow {
  const { minSize, maxSize, ...conditions } = matcher;
  const row = { name, ...conditions, ...(minSize ? { minSize: sizeText(minSize) } : {}) };
  if (EXACT.includes(members[0]!.kind)) return { ...row, count: members.length };
  return members.length > 1 ? { ...row, min: members.length } : row;
}

/**
 * A manifest passes the unit that it was learnt from, so one with a broken part cannot forbid
 * faulty devices.
 */
export function learn(snapshot: Snapshot): Learnt {
  const { host, devices } = snapshot;
  const broken = brokenParts(snapshot);
  const systemDisk = removableSystemDisk(devices);
  const kept: Device[] = [];
  const leftOut: string[] = [];
  for (const device of devices.filter((one) => !isPlumbing(one.kind) || broken.includes(one))) {
    const isVisitor = isCardOrMonitor(device) && device !== systemDisk;
    const reason = whyLeftOut(device) ?? (isVisitor ? 'it is not built in' : undefined);
    if (reason) leftOut.push(`${plainName(device)}: ${reason}`);
    else kept.push(device);
  }
  if (broken.length > 0)
    leftOut.push('the row that forbids faulty devices: this unit would fail it');
  const groups = groupAlike(kept);
  const names = rowNames(groups);
  const model = host.model?.slice(0, 200);
  return {
    name: model,
    model: model?.replace(/[*^$/]/g, '?'),
    minMemory: host.memoryBytes ? sizeText(shareOf(host.memoryBytes, SHARE_OF_MEMORY)) : undefined,
    require: groups.map((group, index) => toRow(group, names[index]!)),
    forbid: broken.length > 0 ? undefined : [{ name: 'Faulty devices', status: 'faulty' }],
    leftOut,
  };
}

/** JSON's strings are YAML's too. */
function scalar(value: string | number | boolean): string {
  return typeof value !== 'string' ||
    (/^[a-z]+$/.test(value) && !/^(null|true|false|yes|no|on|off)$/.test(value))
    ? String(value)
    : JSON.stringify(value);
}

/** A test needs an operator or a plug, so it is only suggested. */
function suggestionFor({ kind, direction }: LearntRow): string[] {
  const tests = DEVICE_TEST_NAMES.filter((test) => {
    const devices = devicesOfTest(test);
    return devices.kind === kind && devices.direction === direction;
  });
  return tests.map((test) => `  #   To prove that it works, add to the row above: test: ${test}`);
}

export function formatLearnt({ name, model, minMemory, require, forbid, leftOut }: Learnt): string {
  const row = (fields: LearntRow): string =>
    `  - { ${Object.entries(fields)
      .map(([key, value]) => `${key}: ${scalar(value)}`)
      .join(', ')} }`;
  return [
    '# Learnt from a known-good unit. Delete the rows for what belongs to the station, such as its keyboard.',
    '# "count" is an exact number and "min" the least; a row with neither needs at least one.',
    'version: 1',
    ...(name && model
      ? [
          `name: ${scalar(name)}`,
          `model: ${scalar(model)} # no other model passes; delete this line to check any`,
        ]
      : []),
    ...(minMemory ? [`minMemory: ${scalar(minMemory)}`] : []),
    'require:',
    ...require.flatMap((one) => [row(one), ...suggestionFor(one)]),
    ...(forbid ? ['forbid:', ...forbid.map(row)] : []),
    ...leftOut.map((line) => `# Left out: ${line}.`),
    '',
  ].join('\n');
}
