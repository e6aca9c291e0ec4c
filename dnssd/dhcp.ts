// How a DHCP server marks the names that it keeps, and what is its to change there.
import { isType, type ResourceRecord } from '../dns/message/record.js';
import { TTL } from './layout.js';

/**
 * A DHCID (RFC 4701), or the TXT of ISC's interim scheme: one octet of type and an MD5 digest, in
 * hex.
 */
export function isLeaseRecord(record: ResourceRecord): boolean {
  if (!isType(record, 'TXT')) return record.type === 'DHCID';
  const { strings } = record.data;
  return strings.length === 1 && /^[\da-f]{34}$/i.test(String(strings[0]));
}

export function isAddress({ type }: ResourceRecord): boolean {
  return type === 'A' || type === 'AAAA';
}

/**
 * Of the addresses at a leased name, those that may be DHCP's, even if we once wrote the same. An
 * RRset with our TTL beside one with another is the family that DHCP left as it was.
 */
export function leasedAddresses(addresses: readonly ResourceRecord[]): readonly ResourceRecord[] {
  const rewritten = addresses.filter(({ ttl }) => ttl !== TTL);
  return rewritten.length > 0 ? rewritten : addresses;
}
