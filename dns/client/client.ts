import { type Endpoint, formatEndpoint } from '../address.js';
import { DnsError } from '../errors.js';
import {
  decodeMessage,
  encodeMessage,
  makeQuery,
  type Message,
  PLAIN_UDP_PAYLOAD,
} from '../message/message.js';
import type { Name } from '../name.js';
import type { ResourceRecord } from '../message/record.js';
import { clockRefusal, refusal } from './refusal.js';
import { Transfer } from './transfer.js';
import type { Route } from '../transport/exchange.js';
import { TcpChannel } from '../transport/tcp.js';
import { exchangeOverUdp } from '../transport/udp.js';
import type { TsigKey } from '../tsig/tsig-key.js';
import { type Chain, signMessage, verifyMessage } from '../tsig/tsig.js';
import { makeUpdate, type Update } from '../message/update.js';

export interface ClientOptions extends Route {
  readonly key?: TsigKey;
  /**
   * `auto` uses UDP, and TCP for a long request or after a truncated reply. `udp` accepts
   * truncation.
   */
  readonly transport?: 'auto' | 'tcp' | 'udp';
  /** For each packet. */
  readonly timeoutMs?: number;
  readonly attempts?: number;
  /** Milliseconds since 1970. */
  readonly now?: () => number;
}

export interface Reply {
  readonly message: Message;
  readonly wire: Buffer;
}

const TRUNCATED = 0x02;
const PREREQUISITE_FAILURES = ['NXDOMAIN', 'YXDOMAIN', 'NXRRSET', 'YXRRSET'];
const TIMEOUT_MS = 3000;
/** In seconds: 18 hours. */
const WIDEST_FUDGE = 0xffff;

function isBareNotAuth(error: unknown): boolean {
  return error instanceof DnsError && error.rcode === 'NOTAUTH' && !error.tsigError;
}

/**
 * RFC 5452 §9.1. A server may leave out the question of an update, or of a request that it rejects.
 */
function answersRequest(reply: Message, request: Message): boolean {
  if (!reply.flags.qr || reply.opcode !== request.opcode) return false;
  const asked = request.questions[0];
  const echoed = reply.questions[0];
  if (!asked || !echoed)
    return !asked || request.opcode !== 'QUERY' || !['NOERROR', 'NXDOMAIN'].includes(reply.rcode);
  return (
    asked.name.equals(echoed.name) && asked.type === echoed.type && asked.class === echoed.class
  );
}

/** Talks to one server: signs, retries, falls back on TCP and verifies the replies. */
export class DnsClient {
  readonly server: Endpoint;
  readonly #tcp: TcpChannel;

  constructor(private readonly options: ClientOptions) {
    this.server = options.server;
    this.#tcp = new TcpChannel(options);
  }

  #seconds(): number {
    return Math.floor((this.options.now ?? Date.now)() / 1000);
  }

  /**
   * Resolves with any RCODE. A TSIG error, or a reply that fails its signature check, is thrown.
   */
  send(request: Message, signal?: AbortSignal): Promise<Reply> {
    return this.#send(request, encodeMessage(request), this.options.key, signal);
  }

  sendUnsigned(request: Message, signal?: AbortSignal): Promise<Reply> {
    return this.#send(request, encodeMessage(request), undefined, signal);
  }

  /** The packet is sent as it is, but for its id. */
  sendRaw(packet: Buffer, signal?: AbortSignal): Promise<Reply> {
    return this.#send(decodeMessage(packet), packet, undefined, signal);
  }

  async #send(
    request: Message,
    packet: Buffer,
    key: TsigKey | undefined,
    signal?: AbortSignal,
  ): Promise<Reply> {
    const { attempts = 3 } = this.options;
    let tcp = false;
    let attempt = 1;
    for (;;) {
      try {
        const reply = await this.#attempt(request, packet, key, tcp, signal);
        if (reply === 'truncated') {
          tcp = true;
          continue;
        }
        const { rcode } = reply.message;
        // The first copy may have been applied, and be the reason (RFC 2136 §5).
        if (attempt > 1 && request.opcode === 'UPDATE' && PREREQUISITE_FAILURES.includes(rcode))
          throw new DnsError(
            'UNVERIFIED',
            `${formatEndpoint(this.server)} did not answer the update, and said ${rcode} when it was sent again. The first may have been applied: look at the zone.`,
          );
        return reply;
      } catch (error) {
        if (
          key &&
          key === this.options.key &&
          isBareNotAuth(error) &&
          (await this.#clockDiffers(request, key, signal))
        )
          throw clockRefusal(formatEndpoint(this.server), request);
        const lost =
          error instanceof DnsError && (error.code === 'TIMEOUT' || error.code === 'NETWORK');
        if (!lost || attempt++ >= attempts) throw error;
      }
    }
  }

  /**
   * PowerDNS answers a wrong key and a wrong time alike. It is the time if a query that it turns
   * down is taken once its signature allows for the widest difference between the clocks.
   */
  async #clockDiffers(
    { questions }: Message,
    key: TsigKey,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const isTaken = (fields: { fudge?: number }): Promise<boolean> => {
      const query = encodeMessage({
        ...makeQuery(questions[0]!.name, 'SOA'),
        id: this.#tcp.freeId(),
      });
      const { wire, mac } = signMessage(query, key, this.#seconds(), {}, fields);
      const accept = (reply: Buffer): { taken: boolean } => {
        const verdict = verifyMessage(reply, decodeMessage(reply), key, this.#seconds(), {
          priorMac: mac,
        });
        return { taken: verdict === 'NOERROR' || verdict === 'BADTIME' };
      };
      const exchange = { wire, timeoutMs: this.options.timeoutMs ?? TIMEOUT_MS, signal, accept };
      const sent =
        this.options.transport === 'tcp'
          ? this.#tcp.exchange(exchange)
          : exchangeOverUdp(this.options, exchange);
      return sent.then(({ taken }) => taken);
    };
    try {
      return (await isTaken({ fudge: WIDEST_FUDGE })) && !(await isTaken({}));
    } catch {
      signal?.throwIfAborted();
      return false;
    }
  }

  /** Each attempt is signed afresh, under an id of its own. */
  #prepare(packet: Buffer, key: TsigKey | undefined): { wire: Buffer; mac?: Buffer } {
    const wire = Buffer.from(packet);
    wire.writeUInt16BE(this.#tcp.freeId());
    return key ? signMessage(wire, key, this.#seconds()) : { wire };
  }

  async #attempt(
    request: Message,
    packet: Buffer,
    key: TsigKey | undefined,
    forceTcp: boolean,
    signal?: AbortSignal,
  ): Promise<Reply | 'truncated'> {
    const { transport = 'auto', timeoutMs = TIMEOUT_MS } = this.options;
    const { wire, mac } = this.#prepare(packet, key);
    // Firewalls drop longer UDP requests.
    const isLong = wire.length > PLAIN_UDP_PAYLOAD;
    const tcp = forceTcp || transport === 'tcp' || (transport === 'auto' && isLong);
    let rejected: DnsError | undefined;

    const accept = (reply: Buffer): Reply | 'truncated' | undefined => {
      if (!tcp && transport === 'auto' && reply[2]! & TRUNCATED) return 'truncated';
      let message: Message;
      try {
        message = decodeMessage(reply);
      } catch (error) {
        if (tcp || !(error instanceof DnsError)) throw error;
        // Anyone can send a datagram: wait for the real reply.
        rejected = error;
        return undefined;
      }
      if (!answersRequest(message, request)) return undefined;
      if (key) this.#verify(request, { message, wire: reply }, key, { priorMac: mac });
      return { message, wire: reply };
    };

    const exchange = { wire, timeoutMs, signal, accept };
    try {
      return await (tcp ? this.#tcp.exchange(exchange) : exchangeOverUdp(this.options, exchange));
    } catch (error) {
      throw rejected && error instanceof DnsError && error.code === 'TIMEOUT' ? rejected : error;
    }
  }

  #verify(request: Message, { message, wire }: Reply, key: TsigKey, chain: Chain): void {
    const verdict = verifyMessage(wire, message, key, this.#seconds(), chain);
    const tsigError = message.tsig?.record.data.error ?? 'NOERROR';
    if (verdict === 'NOERROR' && tsigError === 'NOERROR') return;
    // A server cannot sign its refusal of a key that it does not share.
    if (tsigError !== 'NOERROR' || !['NOERROR', 'NXDOMAIN'].includes(message.rcode))
      throw this.refusal(request, message);
    const problem =
      verdict === 'UNSIGNED' ? 'is not signed' : `fails its signature check (${verdict})`;
    throw new DnsError(
      'UNVERIFIED',
      `The reply from ${formatEndpoint(this.server)} ${problem}, so it cannot be trusted.`,
    );
  }

  refusal(request: Message, reply: Message): DnsError {
    return refusal(formatEndpoint(this.server), request, reply, this.#seconds());
  }

  /** Throws a `REFUSED` error unless the server says that it applied the update. */
  async update(
    update: Update,
    signal?: AbortSignal,
    key: TsigKey | undefined = this.options.key,
  ): Promise<void> {
    const request = makeUpdate(update);
    const { message } = await this.#send(request, encodeMessage(request), key, signal);
    if (message.rcode !== 'NOERROR') throw this.refusal(request, message);
  }

  transfer(zone: Name, signal?: AbortSignal): Promise<ResourceRecord[]> {
    const { key, timeoutMs = TIMEOUT_MS } = this.options;
    const request = makeQuery(zone, 'AXFR');
    const { wire, mac } = this.#prepare(encodeMessage(request), key);
    const transfer = new Transfer(
      zone,
      mac,
      key &&
        ((message, reply, chain) => this.#verify(request, { message, wire: reply }, key, chain)),
    );
    const accept = (reply: Buffer): ResourceRecord[] | undefined => {
      const message = decodeMessage(reply);
      if (message.rcode !== 'NOERROR') throw this.refusal(request, message);
      return transfer.add(message, reply);
    };
    return this.#tcp.exchange({ wire, timeoutMs, signal, accept });
  }

  close(): void {
    this.#tcp.close();
  }
}
