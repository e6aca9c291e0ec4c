// Checking one RRset's signatures (RFC 4035 §5.3).
import type { Name } from '../name.js';
import { timestamp } from '../rdata/numbered.js';
import { encodeRdata, encodeRecord, ofType, type ResourceRecord } from '../message/record.js';
import { compareSerials } from '../serial.js';
import { type Dnskey, keyTag, verifiesWith } from './keys.js';

/**
 * Colliding key tags and piles of signatures are a known way to exhaust a validator
 * (CVE-2023-50387).
 */
const MAX_TRIES_PER_RRSET = 8;
const MAX_TRIES_PER_ANSWER = 128;
const ZONE_KEY = 0x100;
const REVOKED = 0x80;

export class Bogus extends Error {}

export interface RRset {
  readonly name: Name;
  readonly type: string;
  readonly records: readonly ResourceRecord[];
  readonly signatures: readonly ResourceRecord<'RRSIG'>[];
}

export interface ZoneKeys {
  readonly zone: Name;
  readonly keys: ReadonlyMap<number, readonly Dnskey[]>;
}

export function rrsetIn(section: readonly ResourceRecord[], name: Name, type: string): RRset {
  const here = section.filter((record) => record.class === 'IN' && record.name.equals(name));
  return {
    name,
    type,
    records: here.filter((record) => record.type === type),
    signatures: ofType(here, 'RRSIG').filter(({ data }) => data.typeCovered === type),
  };
}

export function zoneKeys(zone: Name, dnskeys: readonly Dnskey[]): ZoneKeys {
  const keys = new Map<number, Dnskey[]>();
  for (const key of dnskeys.filter(
    ({ data }) => data.protocol === 3 && (data.flags & (ZONE_KEY | REVOKED)) === ZONE_KEY,
  )) {
    const tag = keyTag(key);
    if (!keys.get(tag)?.push(key)) keys.set(tag, [key]);
  }
  return { zone, keys };
}

export function ancestorWith(name: Name, labels: number): Name {
  let ancestor = name;
  for (let extra = name.labels.length - labels; extra > 0; extra--) ancestor = ancestor.parent!;
  return ancestor;
}

/** RFC 4034 §3.1.8.1 */
function signedData({ records }: RRset, owner: Name, signature: ResourceRecord<'RRSIG'>): Buffer {
  const forms = records.map((record) =>
    encodeRecord({ ...record, name: owner, ttl: signature.data.originalTtl }, 'canonical'),
  );
  const rdata = (wire: Buffer): Buffer => wire.subarray(owner.wire.length + 10);
  const sorted = forms
    .sort((a, b) => rdata(a).compare(rdata(b)))
    .filter((wire, at) => at === 0 || !wire.equals(forms[at - 1]!));
  return Buffer.concat([
    encodeRdata(
      { ...signature, data: { ...signature.data, signature: Buffer.alloc(0) } },
      'canonical',
    ),
    ...sorted,
  ]);
}

export interface Verified {
  /** How long the records may be trusted, in seconds. */
  readonly ttl: number;
  /** Set when a wildcard made them: the name above that wildcard. */
  readonly encloser?: Name;
}

/** Verifies the RRsets of one answer, at one moment and under one budget. */
export class Verifier {
  #tries = 0;

  /** `now` is in seconds since 1970. */
  constructor(private readonly now: number) {}

  verify(rrset: RRset, { zone, keys }: ZoneKeys): Verified {
    const { name, type, records, signatures } = rrset;
    const ownLabels = name.labels.length - Number(name.wire.startsWith('\x01*'));
    let problem =
      signatures.length === 0 ? 'has no signature' : `has no signature by a trusted key of ${zone}`;
    let tries = 0;
    for (const signature of signatures) {
      const { signer, labels, algorithm, expiration, inception, originalTtl } = signature.data;
      if (
        !signer.equals(zone) ||
        !name.isWithin(zone) ||
        labels > ownLabels ||
        labels < zone.labels.length
      )
        continue;
      if (!(compareSerials(expiration, this.now) >= 0))
        problem = `has a signature that expired at ${timestamp.format(expiration)}`;
      else if (!(compareSerials(inception, this.now) <= 0))
        problem = `has a signature that is not valid before ${timestamp.format(inception)}`;
      else {
        const encloser = labels < ownLabels ? ancestorWith(name, labels) : undefined;
        for (const key of (keys.get(signature.data.keyTag) ?? []).filter(
          ({ data }) => data.algorithm === algorithm,
        )) {
          if (++tries > MAX_TRIES_PER_RRSET || ++this.#tries > MAX_TRIES_PER_ANSWER)
            throw new Bogus(`${name} ${type} needs too many signature checks.`);
          if (
            verifiesWith(
              key,
              signedData(rrset, encloser?.child('*') ?? name, signature),
              signature.data.signature,
            )
          ) {
            return {
              encloser,
              ttl: records.reduce(
                (least, { ttl }) => Math.min(least, ttl),
                Math.min(originalTtl, (expiration - this.now) >>> 0),
              ),
            };
          }
          problem = 'does not match its signature';
        }
      }
    }
    throw new Bogus(`${name} ${type} ${problem}.`);
  }
}
