import { Name } from '../../dns/name.js';
import { hostLabel } from '../layout.js';

export function unique(names: readonly Name[]): Name[] {
  return [...new Map(names.map((name) => [name.key, name])).values()].sort((a, b) =>
    a.key.slice(1) < b.key.slice(1) ? -1 : 1,
  );
}

export function labelOf(host: Name): string {
  return String(host.labels[0]).toLowerCase();
}

/** A host as someone typed it: its full name if that was given, and otherwise its label. */
export function spellHost(text: string): string {
  const label = hostLabel(text);
  const lower = text.toLowerCase().replace(/\.$/, '');
  return lower.startsWith(`${label}.`) ? lower : label;
}

/** A full name means that host alone. A short one may be in any of the zones. */
export function namesOfHost(text: string, zones: readonly Name[]): Name[] {
  const spelt = spellHost(text);
  return spelt.includes('.') ? [Name.from(spelt)] : zones.map((zone) => zone.child(spelt));
}
