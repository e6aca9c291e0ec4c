// GSS-TSIG (RFC 3645): a Kerberos context, agreed through TKEY, signs in place of a shared secret.
import { randomBytes } from 'node:crypto';
import { formatEndpoint } from '../address.js';
import type { DnsClient } from '../client/client.js';
import { DnsError } from '../errors.js';
import { makeMessage } from '../message/message.js';
import { Name } from '../name.js';
import { makeRecord, ofType } from '../message/record.js';
import type { TsigKey } from '../tsig/tsig-key.js';
import type { Update } from '../message/update.js';
import { type KerberosOptions, openContext, type SecurityContext } from './mechanism.js';

const ALGORITHM = Name.from('gss-tsig');
const GSS_API_MODE = 3;
const ASKED_SECONDS = 86_400;
/** A context is not used so close to its end. */
const MARGIN_SECONDS = 120;
const MAX_ROUNDS = 10;
/** How servers say that they no longer know a context, as after a restart. */
const FORGOTTEN = ['NOTAUTH', 'REFUSED', 'FORMERR'];

interface NegotiatedKey {
  readonly key: TsigKey;
  readonly context: SecurityContext;
  readonly until: number;
}

/**
 * Signs updates to one server. It agrees a context when first needed, and again when that ends or
 * is forgotten.
 */
export class GssSession {
  #agreed: NegotiatedKey | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** `host` is the name that the server has in Kerberos. */
  constructor(
    private readonly client: DnsClient,
    private readonly host: string,
    private readonly options: KerberosOptions & { readonly now?: () => number },
  ) {}

  #seconds(): number {
    return Math.floor((this.options.now ?? Date.now)() / 1000);
  }

  async #negotiate(signal?: AbortSignal): Promise<NegotiatedKey> {
    const name = Name.from(`${randomBytes(8).toString('hex')}.sig-rollcall`);
    const context = await openContext(this.host, this.options);
    const failed = (why: string): DnsError =>
      new DnsError(
        'REFUSED',
        `${formatEndpoint(this.client.server)} did not accept Kerberos: ${why}. Check that it has a key for DNS/${this.host}, and that both clocks are right.`,
      );
    try {
      const inception = this.#seconds();
      let granted = ASKED_SECONDS;
      let step = await context.step();
      for (let round = 0; step.token.length > 0; round++) {
        const data = {
          algorithm: ALGORITHM,
          inception,
          expiration: inception + ASKED_SECONDS,
          mode: GSS_API_MODE,
          error: 'NOERROR',
          key: step.token,
          other: '',
        };
        const request = makeMessage({
          questions: [{ name, type: 'TKEY', class: 'ANY' }],
          additionals: [makeRecord({ name, type: 'TKEY', class: 'ANY', data })],
        });
        const { message } = await this.client.send(request, signal);
        const reply = ofType(message.answers, 'TKEY')[0]?.data;
        if (reply?.error !== 'NOERROR' || round === MAX_ROUNDS)
          throw failed(reply?.error ?? message.rcode);
        granted = reply.expiration - reply.inception || granted;
        if (step.done) break;
        step = await context.step(reply.key);
      }
      // Mutual authentication has proved the server by now, so the last reply's own signature adds
      // nothing.
      if (!step.done) throw failed('the exchange did not finish');
      const key: TsigKey = {
        name,
        algorithm: ALGORITHM,
        sign: (data) => context.sign(data),
        verify: (data, mic) => context.verify(data, mic),
      };
      return {
        key,
        context,
        until: inception + Math.min(granted, step.seconds || granted) - MARGIN_SECONDS,
      };
    } catch (error) {
      context.close();
      throw error;
    }
  }

  async #update(update: Update, signal?: AbortSignal): Promise<void> {
    if (this.#agreed && this.#seconds() < this.#agreed.until) {
      try {
        return await this.client.update(update, signal, this.#agreed.key);
      } catch (error) {
        if (!(error instanceof DnsError && FORGOTTEN.includes(error.rcode ?? ''))) throw error;
      }
    }
    this.#forget();
    this.#agreed = await this.#negotiate(signal);
    await this.client.update(update, signal, this.#agreed.key);
  }

  /** One at a time: a context numbers its signatures. */
  update(update: Update, signal?: AbortSignal): Promise<void> {
    const result = this.#queue.then(() => this.#update(update, signal));
    this.#queue = result.catch(() => {});
    return result;
  }

  #forget(): void {
    this.#agreed?.context.close();
    this.#agreed = undefined;
  }

  close(): void {
    this.#queue = this.#queue.then(() => this.#forget());
  }
}
