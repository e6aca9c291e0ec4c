// What NSEC (RFC 4035 §5.4) and NSEC3 (RFC 5155 §8) records prove. The caller has verified their
// signatures.
import { createHash } from 'node:crypto';
import type { Name } from '../name.js';
import { BASE32HEX } from '../rdata/encoded.js';
import { ofType, type ResourceRecord } from '../message/record.js';
import { ancestorWith } from './signatures.js';

/** Past this a zone counts as unsigned, as RFC 9276 §3.2 allows and BIND 9.18 does. */
const MAX_ITERATIONS = 150;
const SHA1 = 1;
const OPT_OUT = 1;

export type Proof =
  | { readonly of: 'NXDOMAIN' }
  /** The name exists without the type. At a `delegation`, that type was DS. */
  | { readonly of: 'NOERROR'; readonly delegation: boolean }
  | { readonly of: 'insecure'; readonly reason: string };

/** One zone's chain, of either kind. */
interface Chain {
  /** The types at a name that is shown to exist. */
  typesAt(name: Name): readonly string[] | undefined;
  /**
   * For a name that is shown not to exist: the longest ancestor that does, and whether an unsigned
   * delegation may hide there.
   */
  absent(name: Name, encloser?: Name): { encloser: Name; optOut: boolean } | undefined;
}

/** Such a name's record says nothing of the names below it (RFC 6840 §4.1). */
function endsAuthority(types: readonly string[]): boolean {
  return types.includes('DNAME') || (types.includes('NS') && !types.includes('SOA'));
}

function nsecChain(records: readonly ResourceRecord<'NSEC'>[]): Chain {
  const covering = (name: Name): ResourceRecord<'NSEC'> | undefined =>
    records.find(
      ({ name: owner, data }) =>
        owner.compare(name) < 0 &&
        (name.compare(data.next) < 0 || data.next.compare(owner) <= 0) &&
        !(name.isWithin(owner) && endsAuthority(data.types)),
    );
  return {
    // An empty non-terminal has no record; the next name lies below it.
    typesAt: (name) =>
      records.find((record) => record.name.equals(name))?.data.types ??
      (covering(name)?.data.next.isWithin(name) ? [] : undefined),
    absent(name) {
      const record = covering(name);
      if (!record || record.data.next.isWithin(name)) return undefined;
      let encloser = name;
      while (!record.name.isWithin(encloser) && !record.data.next.isWithin(encloser))
        encloser = encloser.parent!;
      return { encloser, optOut: false };
    },
  };
}

function nsec3Hash(name: Name, { iterations, salt }: { iterations: number; salt: Buffer }): string {
  let digest: Buffer = Buffer.from(name.key, 'latin1');
  for (let round = 0; round <= iterations; round++)
    digest = createHash('sha1').update(digest).update(salt).digest();
  return BASE32HEX.encode(digest);
}

function nsec3Chain(all: readonly ResourceRecord<'NSEC3'>[], zone: Name): Chain {
  // One set of parameters, so that each name is hashed once.
  const parameters = all[0]!.data;
  const records = all
    .filter(
      ({ data }) => data.iterations === parameters.iterations && data.salt.equals(parameters.salt),
    )
    .map(({ name, data }) => ({
      ...data,
      hash: String(name.labels[0]).toUpperCase(),
      next: BASE32HEX.encode(data.next),
    }));
  const typesAt: Chain['typesAt'] = (name) => {
    const wanted = nsec3Hash(name, parameters);
    return records.find(({ hash }) => hash === wanted)?.types;
  };
  return {
    typesAt,
    absent(name, given) {
      let encloser = given ?? name.parent;
      for (; !given && encloser?.isWithin(zone); encloser = encloser.parent) {
        const types = typesAt(encloser);
        if (types && endsAuthority(types)) return undefined;
        if (types) break;
      }
      if (!encloser?.isWithin(zone)) return undefined;
      const wanted = nsec3Hash(ancestorWith(name, encloser.labels.length + 1), parameters);
      const record = records.find(({ hash, next }) =>
        hash < next ? hash < wanted && wanted < next : hash < wanted || wanted < next,
      );
      return record && { encloser, optOut: (record.flags & OPT_OUT) !== 0 };
    },
  };
}

const OPTED_OUT: Proof = {
  of: 'insecure',
  reason: 'An opt-out NSEC3 record covers the name, so it may lie in an unsigned delegation.',
};

function withChain(
  records: readonly ResourceRecord[],
  zone: Name,
  prove: (chain: Chain) => Proof | undefined,
): Proof | undefined {
  const hashed = ofType(records, 'NSEC3').filter(
    ({ name, data }) =>
      data.algorithm === SHA1 && data.flags <= OPT_OUT && name.parent?.equals(zone),
  );
  if (hashed[0] && hashed[0].data.iterations > MAX_ITERATIONS)
    return { of: 'insecure', reason: `${zone} uses more than ${MAX_ITERATIONS} NSEC3 iterations.` };
  return prove(hashed.length > 0 ? nsec3Chain(hashed, zone) : nsecChain(ofType(records, 'NSEC')));
}

function lacks(types: readonly string[], type: string): boolean {
  return type === 'ANY' ? types.length === 0 : !types.includes(type) && !types.includes('CNAME');
}

/** Undefined if the records prove nothing about this question. */
export function proveDenial(
  name: Name,
  type: string,
  records: readonly ResourceRecord[],
  zone: Name,
): Proof | undefined {
  return withChain(records, zone, (chain) => {
    const types = chain.typesAt(name);
    if (types) {
      const delegation = types.includes('NS') && !types.includes('SOA');
      // A parent speaks only for the DS at a cut, and a child for all but that.
      const rightSide = type === 'DS' ? !types.includes('SOA') || !name.parent : !delegation;
      return rightSide && lacks(types, type) ? { of: 'NOERROR', delegation } : undefined;
    }
    const gap = chain.absent(name);
    if (!gap) return undefined;
    if (gap.optOut) return OPTED_OUT;
    const wildcard = gap.encloser.child('*');
    const wildcardTypes = chain.typesAt(wildcard);
    if (wildcardTypes)
      return lacks(wildcardTypes, type) ? { of: 'NOERROR', delegation: false } : undefined;
    return chain.absent(wildcard, gap.encloser) && { of: 'NXDOMAIN' };
  });
}

/** That the wildcard below `encloser` was the right one to answer for `name`. */
export function proveExpansion(
  name: Name,
  encloser: Name,
  records: readonly ResourceRecord[],
  zone: Name,
): Proof | undefined {
  return withChain(records, zone, (chain) => {
    const gap = chain.absent(name, encloser);
    return gap?.encloser.equals(encloser)
      ? gap.optOut
        ? OPTED_OUT
        : { of: 'NXDOMAIN' }
      : undefined;
  });
}
