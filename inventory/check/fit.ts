// Whether one device meets one row's conditions.
import { CLASS_KINDS, inClass } from '../classes.js';
import { type Device, isFaulty, isVirtual, type Port } from '../device.js';
import type { Kind } from '../kinds.js';
import type { Matcher } from '../manifest/model.js';
import { fitsPattern } from '../../support/pattern.js';

/** Undefined when the facts do not say. */
type Answer = boolean | undefined;
export type Condition = keyof Matcher;

function versionNumbers(version: string): number[] {
  return (/\d+(\.\d+)*/.exec(version)?.[0] ?? '').split('.').map(Number);
}

function compareVersions(a: string, b: string): number {
  const left = versionNumbers(a);
  const right = versionNumbers(b);
  for (let at = 0; at < Math.max(left.length, right.length); at++)
    if ((left[at] ?? 0) !== (right[at] ?? 0)) return (left[at] ?? 0) - (right[at] ?? 0);
  return 0;
}

/** Rates that are remembered from before a failed probe prove nothing. */
function takesRate(port: Port | undefined, rate: number): Answer {
  if (!port?.baud || port.probe) return undefined;
  const { rates = [], accepted = [], refused = [], max = 0, custom, source } = port.baud;
  if (rates.includes(rate) || accepted.includes(rate)) return true;
  if (refused.includes(rate)) return false;
  // Drivers take rates that they do not list, and declare programmable ones that they do not have.
  if (source === 'driver') return undefined;
  return custom && rate <= max;
}

const TESTS: {
  readonly [K in Condition]-?: (wanted: NonNullable<Matcher[K]>, device: Device) => Answer;
} = {
  kind: (wanted, { kind }) => wanted === kind,
  bus: (wanted, { bus }) => wanted === bus,
  vendorId: (wanted, { vendorId }) => wanted === vendorId,
  productId: (wanted, { productId }) => wanted === productId,
  classGuid: (wanted, device) => inClass(device, wanted),
  direction: (wanted, { audio }) => wanted === audio?.direction,
  role: (wanted, { roles }) => roles?.includes(wanted),
  builtIn: (wanted, { builtIn }) => (builtIn === undefined ? undefined : builtIn === wanted),
  minSize: (wanted, { sizeBytes }) => (sizeBytes === undefined ? undefined : sizeBytes >= wanted),
  maxSize: (wanted, { sizeBytes }) => (sizeBytes === undefined ? undefined : sizeBytes <= wanted),
  status: (_, device) => isFaulty(device),
  hardwareId: (wanted, { hardwareIds = [] }) => hardwareIds.some((id) => fitsPattern(wanted, id)),
  namePattern: (wanted, { name }) => fitsPattern(wanted, name),
  location: (wanted, { location }) => fitsPattern(wanted, location),
  driver: (wanted, { driver }) => fitsPattern(wanted, driver),
  minDriverVersion: (wanted, { driverVersion }) =>
    driverVersion === undefined ? undefined : compareVersions(driverVersion, wanted) >= 0,
  baud: (wanted, { port }) => takesRate(port, wanted),
};

function answer(matcher: Matcher, condition: Condition, device: Device): Answer {
  return matcher[condition] === undefined || TESTS[condition](matcher[condition] as never, device);
}

export function conditionsWith(result: Answer, matcher: Matcher, device: Device): Condition[] {
  return (Object.keys(matcher) as Condition[]).filter(
    (condition) => answer(matcher, condition, device) === result,
  );
}

function without(devices: readonly Device[], others: readonly Device[]): readonly Device[] {
  const unwanted = new Set(others);
  return unwanted.size === 0 ? devices : devices.filter((device) => !unwanted.has(device));
}

/** The devices that some alternative does not rule out, in their order. */
export function candidates(anyOf: readonly Matcher[], devices: readonly Device[]): Device[] {
  let ruledOut = devices;
  for (const matcher of anyOf) {
    let left = ruledOut;
    for (const [condition, test] of Object.entries(TESTS)) {
      const wanted = matcher[condition as Condition];
      if (wanted !== undefined)
        left = left.filter((device) => test(wanted as never, device) !== false);
    }
    ruledOut = without(ruledOut, left);
  }
  return [...without(devices, ruledOut)];
}

const NAMES_A_PART: readonly Condition[] = [
  'bus',
  'vendorId',
  'productId',
  'hardwareId',
  'namePattern',
  'driver',
];

/** Stereo Mix shares its ids, its driver and the bracketed end of its name with the microphone. */
function asksForLoopback({ role, namePattern }: Matcher, { name }: Device): boolean {
  if (role === 'loopback') return true;
  const siblingName = name.replace(/^[^(]*/, ' ');
  return namePattern !== undefined && !fitsPattern(namePattern, siblingName);
}

/** A virtual device counts only where a row or one of the user's rules asks for it. */
export function considers(matcher: Matcher, device: Device): boolean {
  if (device.roles?.includes('loopback')) return asksForLoopback(matcher, device);
  if (!isVirtual(device) || device.matchedBy === 'rule') return true;
  return NAMES_A_PART.some((condition) => matcher[condition] !== undefined);
}

export function fit(anyOf: readonly Matcher[], device: Device): 'yes' | 'maybe' | 'no' {
  let best: 'maybe' | 'no' = 'no';
  for (const matcher of anyOf) {
    const conditions = Object.keys(matcher) as Condition[];
    const isRuledOut = conditions.some((condition) => answer(matcher, condition, device) === false);
    if (isRuledOut || !considers(matcher, device)) continue;
    if (conditionsWith(undefined, matcher, device).length === 0) return 'yes';
    best = 'maybe';
  }
  return best;
}

/** Undefined when a device of any kind could fit. */
export function kindOf({ kind, classGuid = '' }: Matcher): Kind | undefined {
  return kind ?? CLASS_KINDS[classGuid];
}
