// What an audio or input device is for, whatever the system's language calls it.
import type { Kind } from './kinds.js';

/**
 * Each role with its kind and what a person calls one. Of a device's several roles, the earliest
 * describes it best.
 */
export const ROLE_FACTS = {
  microphone: { kind: 'audio', name: 'microphone' },
  speaker: { kind: 'audio', name: 'speaker' },
  headphones: { kind: 'audio', name: 'headphones' },
  headset: { kind: 'audio', name: 'headset' },
  line: { kind: 'audio', name: 'line connector' },
  digital: { kind: 'audio', name: 'digital audio' },
  loopback: { kind: 'audio', name: 'audio loopback' },
  touchscreen: { kind: 'input', name: 'touch screen' },
  touchpad: { kind: 'input', name: 'touchpad' },
  pen: { kind: 'input', name: 'pen' },
  keyboard: { kind: 'input', name: 'keyboard' },
  mouse: { kind: 'input', name: 'mouse' },
} as const satisfies Record<string, { kind: Kind; name: string }>;

export type Role = keyof typeof ROLE_FACTS;
export const ROLES = Object.keys(ROLE_FACTS) as readonly Role[];

/** `other`: the system says what the device is for, and it is none of the roles. */
export type DeviceRole = Role | 'other';
export const DEVICE_ROLES: readonly DeviceRole[] = [...ROLES, 'other'];

/**
 * The roles of what makes up a device, each once and in order. Undefined if none of them has any.
 */
export function mergeRoles(roles: readonly (DeviceRole | undefined)[]): DeviceRole[] | undefined {
  const known = ROLES.filter((role) => roles.includes(role));
  if (known.length > 0) return known;
  return roles.includes('other') ? ['other'] : undefined;
}
