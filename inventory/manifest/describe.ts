import { sizeText } from '../describe.js';
import { KIND_NAMES } from '../kinds.js';
import { ROLE_FACTS } from '../roles.js';
import type { Matcher, Requirement } from './model.js';

function noun({ kind, direction, role }: Matcher): string {
  if (role === 'microphone' || role === 'speaker') return role;
  if (role) return [ROLE_FACTS[role].name, direction].filter(Boolean).join(' ');
  if (direction) return `audio ${direction}`;
  return kind ? KIND_NAMES[kind] : 'device';
}

function describeOne({
  kind,
  bus,
  direction,
  role,
  status,
  builtIn,
  minSize,
  maxSize,
  vendorId,
  productId,
  namePattern,
  hardwareId,
  classGuid,
  location,
}: Matcher): string {
  return [
    status,
    builtIn !== undefined && (builtIn ? 'built-in' : 'removable'),
    bus?.replace(/^(usb|pci|spi|i2c|ps2|scsi|mmc)$/, (name) => name.toUpperCase()),
    noun({ kind, direction, role }),
    minSize && `from ${sizeText(minSize)}`,
    maxSize && `up to ${sizeText(maxSize)}`,
    (vendorId ?? productId) && `${vendorId ?? '*'}:${productId ?? '*'}`,
    namePattern && `"${namePattern}"`,
    hardwareId,
    classGuid && `of class ${classGuid}`,
    location && `at ${location}`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** A name for a row that has none. */
export function describeMatcher(anyOf: readonly Matcher[]): string {
  return [...new Set(anyOf.map(describeOne))]
    .join(' or ')
    .replace(/^./, (first) => first.toUpperCase())
    .slice(0, 200);
}

export function describeCount({ min, max }: Pick<Requirement, 'min' | 'max'>): string {
  if (max === undefined) return min === 0 ? 'optional' : `at least ${min}`;
  if (min === max) return max === 0 ? 'none' : `exactly ${max}`;
  return min === 0 ? `at most ${max}` : `${min} to ${max}`;
}
