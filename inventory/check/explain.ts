// What a technician is told about a row that has too few devices.
import { sizeText, usbId, whyUnprobed } from '../describe.js';
import { type Device, isEmptyJack, isVirtual } from '../device.js';
import { isPlumbing } from '../kinds.js';
import { describeMatcher } from '../manifest/describe.js';
import type { Matcher, Requirement } from '../manifest/model.js';
import { candidates, type Condition, conditionsWith, considers, fit, kindOf } from './fit.js';
import type { Cause } from './result.js';

export interface Explanation {
  readonly cause: Cause;
  readonly reason: string;
}

/** In characters. A reason is cut at 1000 bytes, and a name's characters may take three each. */
const MAX_FULL_FAULTS = 500;

function label(device: Device): string {
  const facts = [usbId(device), device.port?.path].filter(
    (fact) => fact && !device.name.includes(fact),
  );
  return facts.length > 0 ? `${device.name} (${facts.join(', ')})` : device.name;
}

export function labels(devices: readonly Device[]): string {
  return [
    ...devices.slice(0, 3).map(label),
    ...(devices.length > 3 ? [`${devices.length - 3} more`] : []),
  ].join(', ');
}

/** Names every one, with its problem where there is room. */
export function explainFaulty(devices: readonly Device[]): Explanation {
  const inFull = devices.map((device) => explainBroken(device).reason).join(' ');
  const brief = `${devices.length} devices do not work: ${devices.map(label).join(', ')}.`;
  return {
    cause: 'faulty',
    reason: inFull.length <= MAX_FULL_FAULTS || devices.length === 1 ? inFull : brief,
  };
}

export function explainBroken(device: Device): Explanation {
  const advice = {
    'no-driver': 'is connected but has no driver. Install its driver.',
    disabled: 'is connected but disabled. Enable it.',
    error: 'is connected but does not work. Reseat it, or replace it.',
  };
  const cause = device.status === 'ok' ? 'error' : device.status;
  const lacksPort = device.kind === 'serial' && !device.port && cause !== 'disabled';
  const text = lacksPort ? 'is connected, but cannot be opened.' : advice[cause];
  return { cause, reason: `${label(device)} ${text} ${device.problem ?? ''}`.trim() };
}

/** What a device shows only once its driver runs. */
const NEEDS_DRIVER: readonly Condition[] = [
  'classGuid',
  'direction',
  'driver',
  'minDriverVersion',
  'baud',
];
const WHICH_PART: readonly Condition[] = [
  'bus',
  'vendorId',
  'productId',
  'hardwareId',
  'namePattern',
];

/** Explains a device that nearly fits a row. `unmet` are the conditions that it fails. */
type NearMiss = (
  device: Device,
  matcher: Matcher,
  unmet: readonly Condition[],
) => Explanation | undefined;

function isOnly(condition: Condition, unmet: readonly Condition[]): boolean {
  return unmet.length === 1 && unmet[0] === condition;
}

const notWorking: NearMiss = (device, matcher, unmet) => {
  if (device.status === 'ok' || (device.audio && unmet.includes('direction'))) return undefined;
  const sameModel =
    matcher.productId !== undefined && !unmet.includes('productId') && !unmet.includes('vendorId');
  const excused = [...NEEDS_DRIVER, ...(sameModel ? ['kind', 'namePattern'] : [])];
  const isMeant = sameModel || unmet.length === 0 || kindOf(matcher) === device.kind;
  return isMeant && unmet.every((one) => excused.includes(one)) ? explainBroken(device) : undefined;
};

const wrongDriver: NearMiss = (device, { driver, minDriverVersion }, unmet) => {
  if (!unmet.every((one) => one === 'driver' || one === 'minDriverVersion')) return undefined;
  const installed = [device.driver ?? '(none)', device.driverVersion].join(' ').trim();
  const wanted = [driver, minDriverVersion && `version ${minDriverVersion} or later`]
    .filter(Boolean)
    .join(' ');
  return {
    cause: 'wrong-driver',
    reason: `${label(device)} has the driver ${installed}. Install ${wanted}.`,
  };
};

const wrongBaud: NearMiss = (device, { baud }, unmet) => {
  if (!isOnly('baud', unmet)) return undefined;
  return {
    cause: 'wrong-baud',
    reason: `${label(device)} cannot do ${baud} baud. Fit the right adapter.`,
  };
};

const wrongSize: NearMiss = (device, { minSize, maxSize }, unmet) => {
  if (!isOnly('minSize', unmet) && !isOnly('maxSize', unmet)) return undefined;
  const bound =
    unmet[0] === 'minSize' ? `at least ${sizeText(minSize!)}` : `at most ${sizeText(maxSize!)}`;
  return {
    cause: 'wrong-size',
    reason: `${label(device)} holds ${sizeText(device.sizeBytes!)}. Fit one of ${bound}.`,
  };
};

const wrongPlace: NearMiss = (device, { location }, unmet) => {
  if (!isOnly('location', unmet)) return undefined;
  const reason = `${label(device)} is connected at ${device.location ?? 'another place'}. Move it to ${location}.`;
  return { cause: 'wrong-place', reason };
};

const wrongPart: NearMiss = (device, matcher, unmet) => {
  const inItsSocket = matcher.location !== undefined && !unmet.includes('location');
  // A machine's built-in port is no substitute that someone fitted for a USB adapter.
  const plausible = !matcher.bus || !unmet.includes('bus');
  const ofItsKind =
    kindOf(matcher) === device.kind &&
    plausible &&
    (device.vendorId !== undefined || !matcher.vendorId) &&
    unmet.some((one) => WHICH_PART.includes(one)) &&
    !unmet.includes('builtIn') &&
    !unmet.includes('direction') &&
    !unmet.includes('role');
  if (!inItsSocket && !ofItsKind) return undefined;
  const reason = `A different part is in its place: ${label(device)}. Replace it with: ${describeMatcher([matcher])}.`;
  return { cause: 'wrong-part', reason };
};

/** What a device that is the right part meets, whatever its driver, rate, size, place or role. */
function partOf({ kind, bus, vendorId, productId, hardwareId, namePattern }: Matcher): Matcher {
  return { kind, bus, vendorId, productId, hardwareId, namePattern };
}

/** What a device that is the right part still shows when it does not work. */
function idsOf({ bus, vendorId, productId, hardwareId }: Matcher): Matcher {
  return { bus, vendorId, productId, hardwareId };
}

/** What another part in its place meets: one of these. */
function placesOf(matcher: Matcher): Matcher[] {
  const kind = kindOf(matcher);
  const { bus, location } = matcher;
  return [...(kind ? [{ kind, bus }] : []), ...(location === undefined ? [] : [{ location }])];
}

/** Names the devices of the row's kind that are on the wrong side of the case, if there are any. */
function noteOtherSide(anyOf: readonly Matcher[], suspects: readonly Device[]): string {
  const opposites = anyOf.flatMap((matcher): Matcher[] => {
    const { builtIn, direction } = matcher;
    if (builtIn === undefined) return [];
    const kind = kindOf(matcher);
    return [{ ...(kind ? { kind, direction } : partOf(matcher)), builtIn: !builtIn }];
  });
  const devices = suspects.filter((device) => fit(opposites, device) === 'yes');
  if (!devices[0]) return '';
  const which = devices[0].builtIn ? 'Built-in' : 'Removable';
  return ` ${which} devices do not count: ${labels(devices)}.`;
}

/**
 * `spare` are the devices that count for no row, and `shared` those that fit this row but count for
 * another.
 */
export function explainShortage(
  { anyOf, min }: Requirement,
  found: number,
  spare: readonly Device[],
  shared: readonly Device[],
): Explanation {
  const progress = min > 1 ? `Found ${found} of ${min}. ` : '';
  const suspects = spare.filter(
    (device) =>
      (!isPlumbing(device.kind) || anyOf.some(({ kind }) => kind === device.kind)) &&
      !isEmptyJack(device),
  );
  const broken = suspects.filter(({ status }) => status !== 'ok');
  const rightParts = candidates(anyOf.map(partOf), suspects);
  // In the order in which they best explain a failure, each with the devices that it can apply to.
  const nearMisses: [NearMiss, Device[]][] = [
    [notWorking, candidates(anyOf.map(idsOf), broken)],
    [wrongDriver, rightParts],
    [wrongBaud, rightParts],
    [wrongSize, rightParts],
    [wrongPlace, rightParts],
    [wrongPart, candidates(anyOf.flatMap(placesOf), suspects)],
  ];
  for (const [nearMiss, devices] of nearMisses) {
    for (const device of devices) {
      for (const matcher of anyOf) {
        const unmet = conditionsWith(false, matcher, device);
        if (
          !considers(matcher, device) ||
          (isVirtual(device) && unmet.some((one) => WHICH_PART.includes(one)))
        )
          continue;
        const explanation =
          (unmet.length > 0 || device.status !== 'ok') && nearMiss(device, matcher, unmet);
        if (explanation) return { ...explanation, reason: progress + explanation.reason };
      }
    }
  }
  const taken =
    shared.length > 0 ? ` ${labels(shared)} already counts for another requirement.` : '';
  const standIns = rightParts.filter((device) =>
    anyOf.some(
      (matcher) =>
        !considers(matcher, device) && conditionsWith(false, matcher, device).length === 0,
    ),
  );
  const ignored =
    standIns.length > 0 ? ` Virtual and Bluetooth devices do not count: ${labels(standIns)}.` : '';
  const otherRoles = rightParts.filter((device) =>
    anyOf.some((matcher) => isOnly('role', conditionsWith(false, matcher, device))),
  );
  const unlike =
    otherRoles.length > 0 ? ` Devices of another role do not count: ${labels(otherRoles)}.` : '';
  const otherSide = noteOtherSide(anyOf, suspects);
  const what =
    found === 0
      ? 'Not connected. Plug it in'
      : `${min - found} not connected. Plug ${min - found > 1 ? 'them' : 'it'} in`;
  return {
    cause: 'missing',
    reason: `${progress}${what}, and check the cable at both ends.${taken}${ignored}${unlike}${otherSide}`,
  };
}

/** Why it cannot be said whether a device fits. */
export function explainDoubt(anyOf: readonly Matcher[], device: Device): string {
  const doubts = anyOf
    .filter((matcher) => fit([matcher], device) === 'maybe')
    .flatMap((matcher) => conditionsWith(undefined, matcher, device));
  if (doubts.includes('role'))
    return `The system does not say what ${label(device)} is for, so its role is not known.`;
  if (doubts.includes('builtIn'))
    return `The system does not say whether ${label(device)} is built in.`;
  if (doubts.includes('minSize') || doubts.includes('maxSize'))
    return `The system does not give the size of ${label(device)}.`;
  if (!doubts.includes('baud'))
    return `The system does not give the driver version of ${label(device)}.`;
  if (device.port?.baud && !device.port.probe)
    return `The driver of ${label(device)} does not list this baud rate, and it was not tried. Run the check on the unit itself.`;
  return `The baud rates of ${label(device)} are not known: ${whyUnprobed(device.port)}.`;
}
