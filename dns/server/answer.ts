// The authoritative half of RFC 1034 §4.3.2.
import type { Message, Question } from '../message/message.js';
import { MAX_NAME, Name } from '../name.js';
import { isType, ofType, type ResourceRecord } from '../message/record.js';
import type { Zone } from './zone.js';

const MAX_ALIASES = 8;

export type Answer = Pick<Message, 'rcode'> &
  Partial<Pick<Message, 'flags' | 'answers' | 'authorities' | 'additionals'>>;

/**
 * The NS records of the highest zone cut at or above `name`. A DS record belongs to the parent's
 * side of its cut.
 */
function delegation(zone: Zone, name: Name, type: string): ResourceRecord[] {
  let cut: ResourceRecord[] = [];
  for (let at = name; !at.equals(zone.origin); at = at.parent!) {
    const servers = zone.at(at, 'NS');
    if (servers.length > 0 && !(type === 'DS' && at === name)) cut = servers;
  }
  return cut;
}

/** The highest DNAME above `name`, which hides everything below itself (RFC 6672 §2.4). */
function redirection(zone: Zone, name: Name): ResourceRecord<'DNAME'> | undefined {
  let highest: ResourceRecord<'DNAME'> | undefined;
  for (let at = name.parent; at?.isWithin(zone.origin); at = at.parent)
    highest = ofType(zone.at(at, 'DNAME'), 'DNAME')[0] ?? highest;
  return highest;
}

/**
 * The CNAME that a DNAME stands for at `name`; undefined if its target would be too long (RFC 6672
 * §2.2).
 */
function aliasFor(name: Name, dname: ResourceRecord<'DNAME'>): ResourceRecord<'CNAME'> | undefined {
  const wire = name.wire.slice(0, -dname.name.wire.length) + dname.data.target.wire;
  return wire.length > MAX_NAME
    ? undefined
    : { ...dname, name, type: 'CNAME', data: { target: Name.fromWire(wire) } };
}

/**
 * The records at `name`, or those that a wildcard stands for (RFC 4592); undefined if there is no
 * such name.
 */
function recordsAt(zone: Zone, name: Name): ResourceRecord[] | undefined {
  if (zone.exists(name)) return zone.at(name);
  let encloser = name;
  while (!zone.exists(encloser)) encloser = encloser.parent!;
  const wildcard = encloser.child('*');
  return zone.exists(wildcard)
    ? zone.at(wildcard).map((record) => ({ ...record, name }))
    : undefined;
}

export function answer(zone: Zone, question: Question): Answer {
  if (!['IN', 'ANY'].includes(question.class) || !question.name.isWithin(zone.origin))
    return { rcode: 'REFUSED' };
  const answers: ResourceRecord[] = [];
  const found = { rcode: 'NOERROR', flags: { aa: true }, answers };
  for (let name = question.name, aliases = 1; ; aliases++) {
    const dname = redirection(zone, name);
    const cut = dname
      ? delegation(zone, dname.name, 'DNAME')
      : delegation(zone, name, question.type);
    if (cut.length > 0) {
      const glue = cut.flatMap((ns) => (isType(ns, 'NS') ? zone.at(ns.data.target) : []));
      const additionals = glue.filter(({ type }) => type === 'A' || type === 'AAAA');
      return { ...found, flags: { aa: answers.length > 0 }, authorities: cut, additionals };
    }
    if (dname && !answers.includes(dname)) answers.push(dname);
    const implied = dname && aliasFor(name, dname);
    if (dname && !implied) return { ...found, rcode: 'YXDOMAIN' };
    const records: ResourceRecord[] | undefined = implied ? [implied] : recordsAt(zone, name);
    const matching =
      records?.filter(({ type }) => question.type === 'ANY' || type === question.type) ?? [];
    if (matching.length > 0) return { ...found, answers: [...answers, ...matching] };
    const alias = records?.find((record) => isType(record, 'CNAME'));
    if (!alias) {
      // RFC 2308 §3
      const { soa } = zone;
      const authorities = [{ ...soa, ttl: Math.min(soa.ttl, soa.data.minimum) }];
      return { ...found, rcode: records ? 'NOERROR' : 'NXDOMAIN', authorities };
    }
    answers.push(alias);
    name = alias.data.target;
    const loops = answers.some((earlier) => earlier.type === 'CNAME' && earlier.name.equals(name));
    if (loops || aliases === MAX_ALIASES || !name.isWithin(zone.origin)) return found;
  }
}
