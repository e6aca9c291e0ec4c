import { isUtf8 } from 'node:buffer';
import { formatRecord, ofType, type ResourceRecord } from '../message/record.js';

/** RFC 4035 §2.5 */
const BESIDE_CNAME = ['CNAME', 'RRSIG', 'NSEC', 'KEY', 'SIG', 'NXT'];

/** What a word processor leaves, as escaped UTF-8. */
const TYPOGRAPHY = /\\226\\128\\15[67]|\\194\\160/;

/**
 * `errors` are what a server would refuse to load. Records without an SOA are taken for a part of a
 * zone.
 */
export function checkZone(records: readonly ResourceRecord[]): {
  errors: string[];
  warnings: string[];
} {
  const [soa, secondSoa] = ofType(records, 'SOA');
  const errors = new Set<string>();
  const warnings = new Set<string>();
  for (const record of records) {
    const text = formatRecord(record);
    if (TYPOGRAPHY.test(text))
      warnings.add(
        `${record.name} ${record.type} holds a curly quote or a no-break space, which DNS takes as data.`,
      );
    else if (ofType([record], 'TXT').some(({ data }) => !isUtf8(Buffer.concat(data.strings))))
      warnings.add(`${record.name} TXT is not UTF-8.`);
  }
  if (!soa)
    return {
      errors: [],
      warnings: [...warnings, 'There is no SOA record, so this is not a whole zone.'],
    };
  if (secondSoa) errors.add('There is more than one SOA record.');
  if (!records.some(({ name, type }) => type === 'NS' && name.equals(soa.name)))
    warnings.add(`${soa.name} has no NS record.`);
  const aliases = new Map(
    ofType(records, 'CNAME').map((record) => [record.name.key, record as ResourceRecord]),
  );
  const ttls = new Map<string, number>();
  for (const record of records) {
    const { name, type, ttl } = record;
    const alias = aliases.get(name.key);
    if (alias && alias !== record && (type === 'CNAME' || !BESIDE_CNAME.includes(type)))
      errors.add(`${name} has a CNAME and other data.`);
    if (!name.isWithin(soa.name)) warnings.add(`${name} is outside the zone ${soa.name}`);
    if (type !== 'RRSIG' && (ttls.get(name.key + type) ?? ttl) !== ttl)
      warnings.add(`The ${type} records of ${name} have different TTLs.`);
    ttls.set(name.key + type, ttl);
  }
  return { errors: [...errors], warnings: [...warnings] };
}
