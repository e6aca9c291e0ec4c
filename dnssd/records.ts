// The records themselves. Each can be told from anyone else's by its shape, or follows from a TXT
// record that can.
import { isIP, isIPv6 } from 'node:net';
import type { Name } from '../dns/name.js';
import { makeRecord, ofType, type ResourceRecord } from '../dns/message/record.js';
import { isEmptyJack } from '../inventory/device.js';
import type { TrackedDevice } from '../inventory/diff.js';
import { cutToBytes } from '../support/text.js';
import { type HostNames, TTL } from './layout.js';
import { type Attributes, attributesOf, txtRecord } from './txt.js';

/** What fits in a TXT string after any of our keys, so that a fact reads back as it was written. */
const MAX_VALUE = 250;

export function fitTxtValue(text: string | undefined, max = MAX_VALUE): string | undefined {
  return text && cutToBytes(text, max);
}

export function pointer(name: Name, target: Name): ResourceRecord<'PTR'> {
  return { name, type: 'PTR', class: 'IN', ttl: TTL, data: { target } };
}

export function hinfo(name: Name, cpu = 'unknown', os = 'unknown'): ResourceRecord {
  return {
    name,
    type: 'HINFO',
    class: 'IN',
    ttl: TTL,
    data: { cpu: Buffer.from(cutToBytes(cpu, 255)), os: Buffer.from(cutToBytes(os, 255)) },
  };
}

export function addressRecord(name: Name, address: string): ResourceRecord {
  return makeRecord({ name, type: isIPv6(address) ? 'AAAA' : 'A', ttl: TTL, data: { address } });
}

/** A list that fits one TXT string; `keepEnd` keeps its last items rather than its first. */
export function listFact(items: readonly (string | number)[], keepEnd = false): string {
  const kept = [...items];
  while (kept.join(',').length > MAX_VALUE - 5) kept.splice(keepEnd ? 0 : -1, 1);
  return kept.join(',');
}

/** Serial numbers, and the Windows ids that contain them, stay out: anyone can read DNS. */
export function deviceAttributes(device: TrackedDevice): Attributes {
  const { port } = device;
  return {
    txtvers: '1',
    present: device.unknown ? 'unknown' : '1',
    kind: device.kind,
    name: fitTxtValue(device.name),
    vid: device.vendorId,
    pid: device.productId,
    status: device.status,
    bus: device.bus,
    driver: fitTxtValue(device.driver, 64),
    port: fitTxtValue(port?.path, 64),
    baud: port?.baud && listFact(port.baud.rates, true),
    maxbaud: port?.baud?.max?.toString(),
    baudsrc: port?.baud?.source,
    direction: device.audio?.direction,
    jack: isEmptyJack(device) ? 'empty' : undefined,
  };
}

/**
 * A device is no network service, so its SRV record has port 0; DNS-SD clients need one all the
 * same.
 */
export function serviceRecord(names: HostNames, instance: Name): ResourceRecord {
  return {
    name: instance,
    type: 'SRV',
    class: 'IN',
    ttl: TTL,
    data: { priority: 0, weight: 0, port: 0, target: names.host },
  };
}

export function instanceRecords(
  names: HostNames,
  instance: Name,
  attributes: Attributes,
): ResourceRecord[] {
  return [
    txtRecord(instance, attributes),
    hinfo(instance, attributes.name, attributes.driver ?? 'none'),
    serviceRecord(names, instance),
  ];
}

export function addressesIn({ addr = '' }: Attributes): string[] {
  return addr.split(',').filter((address) => isIP(address) && !address.includes('%'));
}

export function hostRecords({ host }: HostNames, attributes: Attributes): ResourceRecord[] {
  const addresses = addressesIn(attributes).map((address) => addressRecord(host, address));
  return [txtRecord(host, attributes), hinfo(host, attributes.cpu, attributes.os), ...addresses];
}

/** The summary of a host that leaves its own name, and so its addresses, to others. */
export function summaryRecords({ summary }: HostNames, attributes: Attributes): ResourceRecord[] {
  return [txtRecord(summary, attributes), hinfo(summary, attributes.cpu, attributes.os)];
}

const SHAPES = {
  host: (attributes: Attributes) =>
    attributes.txtvers === '1' && 'check' in attributes && 'expires' in attributes,
  device: (attributes: Attributes) =>
    attributes.txtvers === '1' && 'present' in attributes && 'kind' in attributes,
  kind: (attributes: Attributes) =>
    /^(0|1|unknown)$/.test(attributes.present ?? '') &&
    Object.keys(attributes).every((key) => ['present', 'count', 'faulty'].includes(key)),
  placeholder: (attributes: Attributes) =>
    Object.keys(attributes).length === 1 && (attributes.seen === '0' || attributes.listed === '0'),
  owner: (attributes: Attributes) => 'id' in attributes,
  heartbeat: ({ until = '' }: Attributes) => /^\d{1,11}$/.test(until),
  online: ({ online, since = '' }: Attributes) =>
    online === '1' || (online === '0' && /^\d{1,11}$/.test(since)),
};

/** The TXT records among `records` that have the shape of one of ours, with what they say. */
export function txtRecordsOfShape(
  records: readonly ResourceRecord[],
  shape: keyof typeof SHAPES,
): { record: ResourceRecord; attributes: Attributes }[] {
  return ofType(records, 'TXT')
    .map((record) => ({ record, attributes: attributesOf(record) }))
    .filter(({ attributes }) => SHAPES[shape](attributes));
}
