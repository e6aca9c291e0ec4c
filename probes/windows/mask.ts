// Windows puts serial numbers and addresses inside instance ids, and those inside other devnodes'
// ids.
import type { Devnode } from './facts.js';
import { usbSerial } from './ids.js';

/** Shorter ones are masked only as a whole part of an id, since they could match anything. */
const MIN_EMBEDDED = 6;

function secretsOf(devnode: Devnode): (string | undefined)[] {
  const { instanceId, containerId } = devnode;
  const last = instanceId.split('\\')[2] ?? '';
  return [
    usbSerial(devnode),
    // A removable device's container id is a hash of its serial number.
    containerId?.startsWith('00000000-') ? undefined : containerId,
    /^USBSTOR\\/i.test(instanceId) ? /^([^&]+)&\d+$/.exec(last)?.[1] : undefined,
    // A PCI Express serial number is often made from the adapter's address.
    /^(PCI|ACPI|USB)\\/i.test(instanceId) && /^[^&]{6,}$/.test(last)
      ? last.replace(/^MSFT[23]0/, '')
      : undefined,
    ...(/^BTH/i.test(instanceId)
      ? (instanceId.match(/(?<=[_&\\])[\da-f]{12}(?=[_\\]|$)/gi) ?? [])
      : []),
  ];
}

export function maskDevnodes(facts: unknown, disguise: (text: string) => string): unknown {
  const devnodes = (facts as Partial<Devnode>[]).filter(
    (fact): fact is Devnode => fact.instanceId !== undefined,
  );
  const secrets = [...new Set(devnodes.flatMap(secretsOf))]
    .filter((secret) => secret !== undefined)
    .sort((a, b) => b.length - a.length);
  if (secrets.length === 0) return facts;
  const patterns = secrets.map((secret) => {
    const literal = secret.replace(/[^\w]/g, '\\$&');
    return secret.length >= MIN_EMBEDDED
      ? literal
      : `(?<=[\\\\+#])${literal}(?=[A-H]?(?:[\\\\&#]|$))`;
  });
  const anySecret = new RegExp(patterns.join('|'), 'gi');
  return JSON.parse(JSON.stringify(facts), (_, value: unknown) =>
    typeof value === 'string' ? value.replace(anySecret, (secret) => disguise(secret)) : value,
  );
}
