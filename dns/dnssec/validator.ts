import { isReferral, type Message } from '../message/message.js';
import type { Name } from '../name.js';
import { ofType, type ResourceRecord } from '../message/record.js';
import { proveDenial, proveExpansion } from './denial.js';
import { Bogus, type RRset, rrsetIn, Verifier } from './signatures.js';
import { type Context, denialRecords, requireProof, type Trust, TrustChain } from './trust.js';

const MAX_ALIASES = 12;

export type Security = 'secure' | 'insecure' | 'bogus' | 'unchecked';

export interface Validation {
  readonly rcode: string;
  /**
   * When validated: the aliases and the answer, and nothing else that the reply held. None when
   * bogus.
   */
  readonly answers: readonly ResourceRecord[];
  readonly security: Security;
  /** Why it is not `secure`. */
  readonly reason?: string;
}

/** One answer's way through its aliases. It is as secure as its weakest step. */
class AliasChain {
  readonly #answers: ResourceRecord[] = [];
  #weakest: Pick<Validation, 'security' | 'reason'> = { security: 'secure' };

  constructor(
    private readonly chain: TrustChain,
    private readonly context: Context,
  ) {}

  #weaken(security: 'insecure' | 'unchecked', reason: string): void {
    if (this.#weakest.security !== 'unchecked') this.#weakest = { security, reason };
  }

  /**
   * The zone that must vouch for `name`. A signer's word is taken only for a shortcut to a secure
   * zone: to be insecure, the name itself has to lie below a proven unsigned delegation.
   */
  async #trustFor(
    name: Name,
    type: string,
    signatures: readonly ResourceRecord<'RRSIG'>[],
  ): Promise<Trust> {
    const home = type === 'DS' ? (name.parent ?? name) : name;
    const anchor = this.chain.anchorFor(home);
    const signers = signatures
      .map(({ data }) => data.signer)
      .filter((signer) => anchor && signer.isWithin(anchor) && home.isWithin(signer));
    const trust = await this.chain.at(
      signers.sort((a, b) => b.wire.length - a.wire.length)[0] ?? home,
      this.context,
    );
    if ('security' in trust) this.#weaken(trust.security, trust.reason);
    return trust;
  }

  async #accept(rrset: RRset, message: Message): Promise<void> {
    const { name, type, records, signatures } = rrset;
    const trust = await this.#trustFor(name, type, signatures);
    if ('security' in trust) return void this.#answers.push(...records);
    const { verifier } = this.context;
    const { ttl, encloser } = verifier.verify(rrset, trust);
    if (encloser) {
      if (type === 'DNAME') throw new Bogus(`The DNAME of ${name} comes from a wildcard.`);
      const proof = requireProof(
        proveExpansion(name, encloser, denialRecords(message, trust, verifier), trust.zone),
        `a wildcard may answer for ${name}`,
      );
      if (proof.of === 'insecure') this.#weaken('insecure', proof.reason);
    }
    this.#answers.push(...records.map((record) => ({ ...record, ttl })));
  }

  async #acceptDenial(name: Name, type: string, message: Message): Promise<void> {
    const trust = await this.#trustFor(name, type, ofType(message.authorities, 'RRSIG'));
    if ('security' in trust) return;
    if (isReferral(message))
      return this.#weaken('unchecked', `The server only refers to others for ${name}`);
    const claim =
      message.rcode === 'NXDOMAIN' ? `${name} does not exist` : `${name} has no ${type} record`;
    const proof = requireProof(
      proveDenial(name, type, denialRecords(message, trust, this.context.verifier), trust.zone),
      claim,
    );
    if (proof.of === 'insecure') this.#weaken('insecure', proof.reason);
    else if (proof.of !== message.rcode) requireProof(undefined, claim);
  }

  /**
   * The name that an alias leads to. The CNAME that a server makes from a DNAME is unsigned, so it
   * is made again here.
   */
  async #follow(name: Name, message: Message): Promise<Name | undefined> {
    const dname = ofType(message.answers, 'DNAME').find(
      (record) => record.class === 'IN' && name.parent?.isWithin(record.name),
    );
    const rrset = dname
      ? rrsetIn(message.answers, dname.name, 'DNAME')
      : rrsetIn(message.answers, name, 'CNAME');
    if (rrset.records.length === 0) return undefined;
    // A DNAME from above a name's own anchor has no say over it.
    if (dname && this.chain.anchorFor(name)?.key !== this.chain.anchorFor(dname.name)?.key)
      throw new Bogus(`A DNAME at ${dname.name} hides the trust anchor of ${name}`);
    await this.#accept(rrset, message);
    if (!dname) return ofType(rrset.records, 'CNAME')[0]!.data.target;
    const target = dname.data.target.child(
      ...name.labels.slice(0, name.labels.length - dname.name.labels.length),
    );
    this.#answers.push({ ...this.#answers.at(-1)!, name, type: 'CNAME', data: { target } });
    return target;
  }

  async run(first: Name, type: string, reply: Message): Promise<Validation> {
    let name = first;
    let asked = first;
    let message = reply;
    const result = (): Validation => ({
      rcode: message.rcode,
      answers: this.#answers,
      ...this.#weakest,
    });
    for (let steps = 0; steps <= MAX_ALIASES * 2; steps++) {
      const { rcode, answers, authorities, flags } = message;
      if ((rcode !== 'NOERROR' && rcode !== 'NXDOMAIN') || flags.tc || type === 'RRSIG') {
        this.#weaken(
          'unchecked',
          type === 'RRSIG'
            ? 'Signatures are not signed.'
            : `The server's answer for ${name} is ${flags.tc ? 'truncated' : rcode}.`,
        );
        return { ...result(), answers: type === 'RRSIG' ? answers : this.#answers };
      }
      const types =
        type === 'ANY'
          ? new Set(answers.map((record) => record.type).filter((one) => one !== 'RRSIG'))
          : [type];
      const found = [...types]
        .map((one) => rrsetIn(answers, name, one))
        .filter(({ records }) => records.length > 0);
      const synthesised =
        found[0]?.type === 'CNAME' &&
        found[0].signatures.length === 0 &&
        answers.some((record) => record.type === 'DNAME');
      if (found.length > 0 && !synthesised) {
        for (const rrset of found) await this.#accept(rrset, message);
        // The RCODE is not signed, but the data is.
        return { ...result(), rcode: 'NOERROR' };
      }
      const target = await this.#follow(name, message);
      if (target && synthesised && (type === 'CNAME' || type === 'ANY'))
        return { ...result(), rcode: 'NOERROR' };
      if (target) name = target;
      else if (!name.equals(asked) && !authorities.some((record) => record.type === 'SOA')) {
        asked = name;
        message = await this.context.fetch(name, type);
      } else {
        await this.#acceptDenial(name, type, message);
        return result();
      }
    }
    throw new Bogus(`The aliases of ${first} loop, or are too many.`);
  }
}

export class Validator {
  readonly #chain: TrustChain;

  constructor(
    anchors: readonly ResourceRecord[],
    private readonly now: () => number,
  ) {
    this.#chain = new TrustChain(anchors);
  }

  async validate(
    name: Name,
    type: string,
    reply: Message,
    fetch: Context['fetch'],
  ): Promise<Validation> {
    const now = Math.floor(this.now() / 1000);
    try {
      return await new AliasChain(this.#chain, { now, fetch, verifier: new Verifier(now) }).run(
        name,
        type,
        reply,
      );
    } catch (error) {
      if (error instanceof Bogus)
        return { rcode: reply.rcode, answers: [], security: 'bogus', reason: error.message };
      throw error;
    }
  }
}
