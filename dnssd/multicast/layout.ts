// The names on the local link. docs/mdns.md describes the records.
import { createHash } from 'node:crypto';
import { Name } from '../../dns/name.js';
import type { Host } from '../../inventory/device.js';
import { cutToBytes } from '../../support/text.js';
import { hostLabel, hostListName, serviceName } from '../layout.js';

export const LOCAL = Name.from('local');
export const DEVICES = serviceName(LOCAL);
export const HOSTS = hostListName(LOCAL);
/** RFC 6763 §9. */
export const SERVICE_TYPES = LOCAL.child('_services', '_dns-sd', '_udp');

const MAX_LABEL = 63;
/** How much of a host's label goes into a name that holds more. */
const HOST_PART = 30;

/** In each name, `attempt` counts from 1 and goes up while the name is taken. */
function numbered(text: string, ending: string, attempt: number): string {
  const tail = attempt > 1 ? `${ending} (${attempt})` : ending;
  return cutToBytes(text, MAX_LABEL - tail.length).trimEnd() + tail;
}

/** It holds the addresses. The machine's own `HOST.local` belongs to Avahi, Bonjour or Windows. */
export function targetName(host: Host, attempt: number): Name {
  const hash = createHash('sha256').update(host.id).digest('hex').slice(0, 6);
  const ending = attempt > 1 ? `-${attempt}` : '';
  return LOCAL.child(`${hostLabel(host.name).slice(0, HOST_PART)}-rollcall-${hash}${ending}`);
}

export function hostInstance(host: Host, attempt: number): Name {
  return HOSTS.child(numbered(hostLabel(host.name), '', attempt));
}

/**
 * RFC 6763 §4.1.1 bars control characters. It allows dots, but python-zeroconf takes one for the
 * end of a label.
 */
export function deviceInstance(host: Host, deviceName: string, attempt: number): Name {
  const text = deviceName
    .normalize('NFC')
    .replace(/[\p{Cc}\s]+/gu, ' ')
    .replaceAll('.', '_')
    .trim();
  return DEVICES.child(
    numbered(text || 'Device', ` on ${hostLabel(host.name).slice(0, HOST_PART)}`, attempt),
  );
}

/** The key in a host's TXT record that says how many devices of a kind it has. */
export function countKey(kind: string): string {
  return `n-${kind}`;
}
