// RFC 2136 §3. Works out what an update would change, and leaves the zone alone.
import type { Message } from '../message/message.js';
import type { Name } from '../name.js';
import { hasMalformedData, isType, recordKey, type ResourceRecord } from '../message/record.js';
import { compareSerials, nextSerial } from '../serial.js';
import { isMetaType } from '../message/type-codes.js';
import type { Change, Zone } from './zone.js';

/** BIND's resolver refuses a longer RRset, so it could be stored here and then not be looked up. */
const MAX_RRSET = 100;

/** §3.2 */
function checkPrerequisites(
  zone: Zone,
  prerequisites: readonly ResourceRecord[],
): string | undefined {
  const exact: ResourceRecord[] = [];
  for (const record of prerequisites) {
    if (record.ttl !== 0) return 'FORMERR';
    if (!record.name.isWithin(zone.origin)) return 'NOTZONE';
    if (record.class === 'IN') {
      exact.push(record);
      continue;
    }
    if (record.data !== null) return 'FORMERR';
    const wholeName = record.type === 'ANY';
    const exists = zone.at(record.name, wholeName ? undefined : record.type).length > 0;
    if (record.class === 'ANY' && !exists) return wholeName ? 'NXDOMAIN' : 'NXRRSET';
    if (record.class === 'NONE' && exists) return wholeName ? 'YXDOMAIN' : 'YXRRSET';
  }
  const wanted = new Set(exact.map(recordKey));
  const rrsets = new Map(exact.map((record) => [record.name.key + record.type, record]));
  const held = [...rrsets.values()].flatMap(({ name, type }) => zone.at(name, type));
  return held.length === wanted.size && held.every((record) => wanted.has(recordKey(record)))
    ? undefined
    : 'NXRRSET';
}

/** §3.4.1 */
function prescan(zone: Zone, operations: readonly ResourceRecord[]): string | undefined {
  for (const operation of operations) {
    const { name, type, class: recordClass, ttl, data } = operation;
    if (!name.isWithin(zone.origin)) return 'NOTZONE';
    const valid =
      recordClass === 'ANY'
        ? ttl === 0 && data === null && (type === 'ANY' || !isMetaType(type))
        : !isMetaType(type) && (recordClass === 'IN' || (recordClass === 'NONE' && ttl === 0));
    if (!valid || (recordClass === 'IN' && hasMalformedData(operation))) return 'FORMERR';
  }
  return undefined;
}

/**
 * §3.4.2: one name's records after one operation. What the RFC says to ignore leaves them as they
 * were.
 */
function operate(
  node: readonly ResourceRecord[],
  operation: ResourceRecord,
  atApex: boolean,
): readonly ResourceRecord[] {
  const { type } = operation;
  if (operation.class === 'ANY') {
    return node.filter(
      (record) =>
        (atApex && ['SOA', 'NS'].includes(record.type)) || (type !== 'ANY' && record.type !== type),
    );
  }
  const key = recordKey(operation);
  if (operation.class === 'NONE') {
    const rest = node.filter((record) => record.type !== type || recordKey(record) !== key);
    const lastServer = atApex && type === 'NS' && !rest.some((record) => record.type === 'NS');
    return type === 'SOA' || lastServer ? node : rest;
  }
  if (node.some((record) => (record.type === 'CNAME') !== (type === 'CNAME'))) return node;
  if (isType(operation, 'SOA')) {
    const soa = node.find((record) => isType(record, 'SOA'));
    if (!soa || !(compareSerials(operation.data.serial, soa.data.serial) > 0)) return node;
  }
  const single = type === 'SOA' || type === 'CNAME' || type === 'DNAME';
  const kept = node.filter(
    (record) => record.type !== type || !(single || recordKey(record) === key),
  );
  // An RRset has one TTL (RFC 2181 §5.2).
  const retimed = kept.map((record) =>
    record.type === type && record.ttl !== operation.ttl
      ? { ...record, ttl: operation.ttl }
      : record,
  );
  return [...retimed, operation];
}

function notIn(
  others: readonly ResourceRecord[],
  records: readonly ResourceRecord[],
): ResourceRecord[] {
  const ttls = new Map(others.map((record) => [recordKey(record), record.ttl]));
  return records.filter((record) => ttls.get(recordKey(record)) !== record.ttl);
}

/**
 * The change is left out when the update fails or alters nothing; otherwise it raises the serial
 * too.
 */
export function planUpdate(zone: Zone, request: Message): { rcode: string; change?: Change } {
  const [question] = request.questions;
  if (question?.type !== 'SOA') return { rcode: 'FORMERR' };
  if (question.class !== 'IN' || !question.name.equals(zone.origin)) return { rcode: 'NOTAUTH' };
  const rcode = checkPrerequisites(zone, request.answers) ?? prescan(zone, request.authorities);
  if (rcode) return { rcode };

  const touched = new Map<string, { name: Name; node: readonly ResourceRecord[] }>();
  for (const operation of request.authorities) {
    const { name, type } = operation;
    const node = operate(
      touched.get(name.key)?.node ?? zone.at(name),
      operation,
      name.equals(zone.origin),
    );
    if (node.filter((record) => record.type === type).length > MAX_RRSET)
      return { rcode: 'SERVFAIL' };
    touched.set(name.key, { name, node });
  }
  const remove = [...touched.values()].flatMap(({ name, node }) => notIn(node, zone.at(name)));
  const add = [...touched.values()].flatMap(({ name, node }) => notIn(zone.at(name), node));
  if (remove.length + add.length === 0) return { rcode: 'NOERROR' };
  if (!add.some((record) => record.type === 'SOA')) {
    const { soa } = zone;
    remove.push(soa);
    add.push({ ...soa, data: { ...soa.data, serial: nextSerial(soa.data.serial) } });
  }
  return { rcode: 'NOERROR', change: { remove, add } };
}
