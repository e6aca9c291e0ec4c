// The chain of trust, from an anchor down to a name (RFC 4035 §5.2).
import { DnsError, invalid } from '../errors.js';
import type { Message } from '../message/message.js';
import type { Name } from '../name.js';
import { isType, ofType, type ResourceRecord } from '../message/record.js';
import { type Proof, proveDenial } from './denial.js';
import { type Ds, isSupported, makeDs } from './keys.js';
import { Bogus, rrsetIn, type Verifier, type ZoneKeys, zoneKeys } from './signatures.js';

const MAX_CACHED = 1000;
/** A denial is believed again without asking for this long, at most. In seconds. */
const DENIAL_SECONDS = 10;
/** An answer needs at most three; a chain of aliases, some more. */
const MAX_DENIAL_RECORDS = 16;

export type Trust =
  ZoneKeys | { readonly security: 'insecure' | 'unchecked'; readonly reason: string };

export interface Context {
  readonly verifier: Verifier;
  readonly now: number;
  fetch(name: Name, type: string): Promise<Message>;
}

/**
 * The NSEC and NSEC3 records that a zone has signed in a reply. One that a wildcard made proves
 * nothing.
 */
export function denialRecords(
  { authorities }: Message,
  keys: ZoneKeys,
  verifier: Verifier,
): ResourceRecord[] {
  return authorities
    .filter(({ type }) => type === 'NSEC' || type === 'NSEC3')
    .slice(0, MAX_DENIAL_RECORDS)
    .map(({ name, type }) => rrsetIn(authorities, name, type))
    .filter(
      (rrset) =>
        rrset.signatures.some(({ data }) => data.signer.equals(keys.zone)) &&
        !verifier.verify(rrset, keys).encloser,
    )
    .flatMap(({ records }) => records);
}

export function requireProof(proof: Proof | undefined, claim: string): Proof {
  if (!proof) throw new Bogus(`No signed NSEC or NSEC3 record proves that ${claim}.`);
  return proof;
}

async function ask({ fetch }: Context, name: Name, type: string): Promise<Message> {
  const message = await fetch(name, type);
  const { rcode } = message;
  if (rcode === 'NOERROR' || rcode === 'NXDOMAIN') return message;
  throw new DnsError(
    'REFUSED',
    `Cannot validate: the server answered ${rcode} for ${name} ${type}.`,
    { rcode },
  );
}

async function keysFor(
  zone: Name,
  delegation: readonly Ds[],
  context: Context,
): Promise<[Trust, number]> {
  const supported = delegation.filter(({ data }) => isSupported(data));
  if (supported.length === 0)
    return [
      {
        security: 'insecure',
        reason: `${zone} is signed only with algorithms that are not supported.`,
      },
      Infinity,
    ];
  // SHA-1 digests count only where there is no better one (RFC 4509 §3).
  const strong = supported.filter(({ data }) => data.digestType !== 1);
  const digests = strong.length > 0 ? strong : supported;
  const idOf = ({ data }: Ds): string =>
    `${data.keyTag} ${data.algorithm} ${data.digestType} ${data.digest.toString('hex')}`;
  const wanted = new Set(digests.map(idOf));
  const digestTypes = [...new Set(digests.map(({ data }) => data.digestType))];

  const rrset = rrsetIn((await ask(context, zone, 'DNSKEY')).answers, zone, 'DNSKEY');
  const keys = ofType(rrset.records, 'DNSKEY');
  const entryKeys = keys.filter((key) =>
    digestTypes.some((type) => wanted.has(idOf(makeDs(key, type)))),
  );
  if (entryKeys.length === 0)
    throw new Bogus(`${zone} has no DNSKEY that matches its DS record or trust anchor.`);
  return [zoneKeys(zone, keys), context.verifier.verify(rrset, zoneKeys(zone, entryKeys)).ttl];
}

/** One label down from a secure zone: a signed child, an unsigned one, or more of the same zone. */
async function descend(parent: ZoneKeys, name: Name, context: Context): Promise<[Trust, number]> {
  const { verifier } = context;
  const message = await ask(context, name, 'DS');
  const rrset = rrsetIn(message.answers, name, 'DS');
  if (rrset.records.length > 0) {
    const { ttl, encloser } = verifier.verify(rrset, parent);
    if (encloser) throw new Bogus(`The DS records of ${name} come from a wildcard.`);
    const [trust, keyTtl] = await keysFor(name, ofType(rrset.records, 'DS'), context);
    return [trust, Math.min(ttl, keyTtl)];
  }
  // An alias is no zone cut. Were that forged, the result would be bogus, not insecure.
  if (message.answers.length > 0) return [parent, 0];
  const proof = requireProof(
    proveDenial(name, 'DS', denialRecords(message, parent, verifier), parent.zone),
    `${name} has no DS record`,
  );
  if (proof.of === 'insecure')
    return [{ security: 'insecure', reason: proof.reason }, DENIAL_SECONDS];
  return [
    proof.of === 'NOERROR' && proof.delegation
      ? { security: 'insecure', reason: `${name} is delegated without a DS record.` }
      : parent,
    DENIAL_SECONDS,
  ];
}

export class TrustChain {
  readonly #anchors: readonly Ds[];
  readonly #cache = new Map<string, { trust: Trust; from: number; until: number }>();

  constructor(anchors: readonly ResourceRecord[]) {
    this.#anchors = anchors.map((anchor) =>
      isType(anchor, 'DS')
        ? anchor
        : isType(anchor, 'DNSKEY')
          ? makeDs(anchor)
          : invalid(`A trust anchor is a DS or DNSKEY record, not ${anchor.type}.`),
    );
  }

  /** The closest anchor decides, so a private zone's own outranks the root's. */
  anchorFor(name: Name): Name | undefined {
    return this.#anchors
      .map((anchor) => anchor.name)
      .filter((zone) => name.isWithin(zone))
      .sort((a, b) => b.wire.length - a.wire.length)[0];
  }

  /**
   * The keys of the zone that holds `name`, or why it has none. It throws `Bogus` for a broken
   * chain.
   */
  async at(name: Name, context: Context): Promise<Trust> {
    const anchor = this.anchorFor(name);
    if (!anchor) return { security: 'unchecked', reason: `No trust anchor covers ${name}` };
    const above = name.equals(anchor) ? undefined : await this.at(name.parent!, context);
    if (above && 'security' in above) return above;
    const { now } = context;
    const cached = this.#cache.get(name.key);
    if (cached && cached.from <= now && now < cached.until) return cached.trust;
    const [trust, ttl] = await (above
      ? descend(above, name, context)
      : keysFor(
          name,
          this.#anchors.filter((record) => record.name.equals(name)),
          context,
        ));
    if (this.#cache.size >= MAX_CACHED) this.#cache.clear();
    this.#cache.set(name.key, { trust, from: now, until: now + ttl });
    return trust;
  }
}
