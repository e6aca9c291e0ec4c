// What a technician reads for each row of a learnt manifest.
import { sizeText } from '../describe.js';
import type { Device } from '../device.js';
import { describeMatcher } from './describe.js';
import type { Matcher } from './model.js';

/** Devices that one row stands for. */
export interface Group {
  readonly matcher: Matcher;
  readonly members: Device[];
}

/** Without port numbers, Windows' "#2" and "2- ", addresses and the serial number. */
export function plainName({ name, serialNumber }: Device): string {
  const bare = serialNumber ? name.replaceAll(serialNumber, '') : name;
  return bare
    .replace(/\(?\bCOM\d+\)?|#\d+|(?<=\()\d+- |([\da-f]{2}[:-]){5}[\da-f]{2}/gi, '')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 80);
}

/** What the part is, and in brackets which one. A role says enough unless `inFull`. */
function nameOf({ matcher, members }: Group, inFull: boolean): string {
  const { kind, role, direction, minSize } = matcher;
  const [name, otherName] = new Set(members.map(plainName));
  if (!name || otherName !== undefined)
    return describeMatcher([role && !inFull ? { role, direction } : matcher]);
  if (kind === undefined || kind === 'other') return name;
  const what = describeMatcher([{ kind, role, direction }]);
  if (role && !inFull) return what;
  if (minSize) return `${what} (${sizeText(members[0]!.sizeBytes!)})`;
  return name.toLowerCase() === what.toLowerCase() ? what : `${what} (${name})`;
}

/** No two are alike. */
export function rowNames(groups: readonly Group[]): string[] {
  const short = groups.map((group) => nameOf(group, false));
  const taken = new Set<string>();
  return groups.map((group, index) => {
    const isShared = short.filter((other) => other === short[index]).length > 1;
    const base = nameOf(group, isShared);
    let name = base;
    for (let number = 2; taken.has(name); number++) name = `${base} ${number}`;
    taken.add(name);
    return name;
  });
}
