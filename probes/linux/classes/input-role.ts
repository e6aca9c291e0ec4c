// What an input device is for, from the events that it declares.
import type { DeviceRole } from '../../../inventory/roles.js';
import type { Kobject } from '../sysfs/sysfs.js';

// linux/input-event-codes.h
const EV_KEY = 1;
const EV_REL = 2;
const EV_ABS = 3;
const INPUT_PROP_DIRECT = 1;
const INPUT_PROP_ACCELEROMETER = 6;
const ABS_XYZ = [0, 1, 2];
const KEY_1 = 2;
const KEY_Q = 16;
const KEY_KP1 = 79;
const BTN_LEFT = 0x110;
const BTN_TOOL_PEN = 0x140;
const BTN_TOOL_FINGER = 0x145;
const BTN_TOUCH = 0x14a;

/**
 * A bitmap is printed in the kernel's own words, highest first. A pointer's buttons lie in the
 * fifth or sixth word of 64 bits, and in the ninth to eleventh of 32.
 */
function bitsOf(text = ''): (bit: number) => boolean {
  const words = text.split(' ').filter((word) => /^[\da-f]+$/.test(word));
  const isNarrow =
    words.length >= 9 && words.length <= 11 && words.every((word) => word.length <= 8);
  const bits = BigInt(`0x0${words.map((word) => word.padStart(isNarrow ? 8 : 16, '0')).join('')}`);
  return (bit) => ((bits >> BigInt(bit)) & 1n) === 1n;
}

/**
 * Whether it points or types, as opposed to being a power button, a lid switch or a headset's
 * volume keys.
 */
export function pointsOrTypes({ attrs }: Kobject): boolean {
  if (attrs['capabilities/ev'] === undefined) return true;
  const hasEvent = bitsOf(attrs['capabilities/ev']);
  const hasKey = bitsOf(attrs['capabilities/key']);
  return hasEvent(EV_REL) || hasEvent(EV_ABS) || hasKey(KEY_1) || hasKey(KEY_KP1);
}

/** Older drivers do not set the property; theirs has three axes and no button. */
export function isAccelerometer({ attrs }: Kobject): boolean {
  if (bitsOf(attrs.properties)(INPUT_PROP_ACCELEROMETER)) return true;
  const hasEvent = bitsOf(attrs['capabilities/ev']);
  if (!hasEvent(EV_ABS) || hasEvent(EV_KEY)) return false;
  return ABS_XYZ.every(bitsOf(attrs['capabilities/abs'])) || /accelerom/i.test(attrs.name ?? '');
}

export function inputRole({ attrs }: Kobject): DeviceRole | undefined {
  if (attrs['capabilities/ev'] === undefined) return undefined;
  const hasEvent = bitsOf(attrs['capabilities/ev']);
  const hasKey = bitsOf(attrs['capabilities/key']);
  if (hasEvent(EV_ABS)) {
    if (hasKey(BTN_TOOL_PEN)) return 'pen';
    if (bitsOf(attrs.properties)(INPUT_PROP_DIRECT)) return 'touchscreen';
    if (hasKey(BTN_TOOL_FINGER)) return 'touchpad';
    if (hasKey(BTN_TOUCH)) return 'touchscreen';
  }
  if (hasKey(KEY_Q)) return 'keyboard';
  const points = hasEvent(EV_REL) || hasEvent(EV_ABS);
  return points && hasKey(BTN_LEFT) ? 'mouse' : 'other';
}
