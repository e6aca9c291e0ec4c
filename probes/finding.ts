import { createHash } from 'node:crypto';
import type { Device } from '../inventory/device.js';
import { KIND_NAMES, KINDS } from '../inventory/kinds.js';
import { cleanText, realSerial, realText } from '../inventory/placeholders.js';

/**
 * The `functionKey` of a finding that stands for a whole component. Device ids are hashed from it,
 * so its value is fixed.
 */
export const WHOLE_COMPONENT = 'unit';

/** A device as a platform describes it, before it has an id and before its text is cleaned. */
export interface Finding extends Omit<Device, 'id' | 'name'> {
  readonly name?: string;
  /** Where the hardware is attached, in terms that stay the same from boot to boot. */
  readonly place: string;
  /** Which of that hardware's functions this is. */
  readonly functionKey: string;
  readonly sensorInDoubt?: true;
}

/** `T`, with `never` at any depth for each key that `Known` lacks. */
type OnlyKnown<T, Known> = T extends readonly unknown[]
  ? T
  : { [K in keyof T]: K extends keyof Known ? OnlyKnown<T[K], NonNullable<Known[K]>> : never };

/**
 * Gives `facts`, and compiles only if a finding has each of them. TypeScript sees to that by itself
 * only for keys that are written out, and not for those that come from a spread or a variable.
 */
export function knownFacts<const T extends Partial<Finding>>(facts: T & OnlyKnown<T, Finding>): T {
  return facts;
}

const MAX_LIST = 64;

/** Leaves out what is undefined or empty, and makes all text printable. */
export function cleanFacts<T extends object>(facts: T): T {
  const clean: Record<string, unknown> = {};
  for (const key in facts) {
    const value = cleanValue(facts[key]);
    if (value !== undefined) clean[key] = value;
  }
  return clean as T;
}

function cleanValue(value: unknown): unknown {
  if (typeof value === 'string') return cleanText(value);
  if (!Array.isArray(value))
    return typeof value === 'object' && value ? cleanFacts(value) : (value ?? undefined);
  const items = value
    .slice(0, MAX_LIST)
    .map(cleanValue)
    .filter((item) => item !== undefined);
  return items.length > 0 ? items : undefined;
}

function occurrences(keys: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const key of keys) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

/** Compares runs of digits by value, so that COM2 comes before COM10. */
function sortKey({ kind, port, node, location, name, id }: Device): string {
  const text = `${KINDS.indexOf(kind)} ${port?.path ?? node ?? location ?? ''} ${name}`;
  return `${text.replace(/\d+/g, (digits) => digits.padStart(6, '0'))} ${id}`;
}

/**
 * An id follows the serial number, so that it survives a move to another socket. Without one, or
 * when two devices claim the same one, it follows the place.
 */
export function toDevices(findings: readonly Finding[]): Device[] {
  const keyOf = (finding: Finding, anchor: string): string =>
    [finding.bus, finding.vendorId, finding.productId, anchor, finding.functionKey].join('\n');
  const serials = findings.map(({ serialNumber }) => realSerial(serialNumber));
  const bySerial = findings.map((finding, index) => keyOf(finding, `#${serials[index]}`));
  const claims = occurrences(bySerial);
  const taken = new Map<string, number>();

  const devices = findings.map((finding, index): Device => {
    const { place, functionKey, sensorInDoubt, kind, name, status, bus, ...facts } = finding;
    const serialNumber = serials[index];
    const key =
      serialNumber && claims.get(bySerial[index]!) === 1 ? bySerial[index]! : keyOf(finding, place);
    const ordinal = taken.get(key) ?? 0;
    taken.set(key, ordinal + 1);
    const id = createHash('sha256').update(`${key}\n${ordinal}`).digest('hex').slice(0, 16);
    const fallback = KIND_NAMES[kind].replace(/^./, (first) => first.toUpperCase());
    return cleanFacts({
      id,
      kind,
      name: realText(name) ?? fallback,
      status,
      bus,
      ...facts,
      serialNumber,
      manufacturer: realText(facts.manufacturer),
    });
  });
  return devices
    .map((device) => ({ device, key: sortKey(device) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ device }) => device);
}
