import { setMaxListeners } from 'node:events';
import { type Endpoint, formatEndpoint } from '../address.js';
import { type ClientOptions, DnsClient, type Reply } from './client.js';
import { DnsError } from '../errors.js';
import type { Message } from '../message/message.js';

export interface PoolOptions extends Omit<ClientOptions, 'server' | 'attempts'> {
  /**
   * How long a packet goes unanswered before the next server, or the same one, is asked as well.
   */
  readonly staggerMs?: number;
  readonly totalTimeoutMs?: number;
}

export interface ServedReply extends Reply {
  readonly server: string;
}

/** Another server may do better. */
const SOFT_FAILURES = ['SERVFAIL', 'REFUSED', 'NOTIMP', 'NOTAUTH'];

/** Asks several servers, starting with the one that last answered. */
export class ServerPool {
  #clients: DnsClient[];
  readonly #withoutEdns = new WeakSet<DnsClient>();

  constructor(
    servers: readonly Endpoint[],
    private readonly options: PoolOptions,
  ) {
    if (servers.length === 0)
      throw new DnsError('NETWORK', 'No DNS server is given or configured.');
    this.#clients = servers.map((server) => new DnsClient({ ...options, server, attempts: 1 }));
  }

  /**
   * A server that does not know EDNS rejects the query, and puts no OPT record in its reply (RFC
   * 6891 §7).
   */
  async #ask(client: DnsClient, request: Message, signal: AbortSignal): Promise<Reply> {
    const plain = { ...request, edns: undefined };
    if (this.#withoutEdns.has(client) && !request.edns?.dnssecOk) return client.send(plain, signal);
    const reply = await client.send(request, signal);
    const { rcode, edns } = reply.message;
    if (!request.edns || edns || !['FORMERR', 'NOTIMP', 'SERVFAIL'].includes(rcode)) return reply;
    const second = await client.send(plain, signal);
    if (second.message.rcode !== rcode) this.#withoutEdns.add(client);
    return second;
  }

  send(request: Message, signal?: AbortSignal): Promise<ServedReply> {
    return this.race((client, abort) => this.#ask(client, request, abort), signal);
  }

  /**
   * A server that stays silent is asked again, until the total time is up. One that fails or says
   * no is not.
   */
  race(
    ask: (client: DnsClient, signal: AbortSignal) => Promise<Reply>,
    signal?: AbortSignal,
  ): Promise<ServedReply> {
    const { staggerMs = 400, totalTimeoutMs = 10_000 } = this.options;
    const inPlay = [...this.#clients];
    const losers = new AbortController();
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      let turn = 0;
      let stagger: NodeJS.Timeout | undefined;
      let refusal: ServedReply | undefined;
      let failure: unknown;
      let underWay = 0;
      let over = false;

      const end = (reply: ServedReply | undefined, error?: unknown): void => {
        over = true;
        clearTimeout(stagger);
        clearTimeout(deadline);
        signal?.removeEventListener('abort', cancel);
        if (underWay > 0) losers.abort();
        if (reply) resolve(reply);
        else reject(error);
      };
      const cancel = (): void => end(undefined, signal?.reason);
      const silence = (): DnsError =>
        new DnsError(
          'TIMEOUT',
          `No answer from ${inPlay.map(({ server }) => formatEndpoint(server)).join(', ')} within ${totalTimeoutMs / 1000} s.`,
        );
      const deadline = setTimeout(
        () =>
          end(
            refusal,
            failure instanceof DnsError && failure.code !== 'NETWORK' ? failure : silence(),
          ),
        totalTimeoutMs,
      );

      const attempt = async (client: DnsClient): Promise<void> => {
        underWay++;
        const outcome = await ask(client, losers.signal).then(
          (reply) => ({
            reply: { ...reply, server: formatEndpoint(client.server) },
            error: undefined,
          }),
          (error: unknown) => ({ reply: undefined, error }),
        );
        underWay--;
        if (over) return;
        if (outcome.reply && !SOFT_FAILURES.includes(outcome.reply.message.rcode)) {
          if (this.#clients[0] !== client)
            this.#clients = [client, ...this.#clients.filter((other) => other !== client)];
          return end(outcome.reply);
        }
        refusal = outcome.reply ?? refusal;
        if (!(outcome.error instanceof DnsError && outcome.error.code === 'TIMEOUT')) {
          failure = outcome.error ?? failure;
          const at = inPlay.indexOf(client);
          if (at >= 0) {
            inPlay.splice(at, 1);
            turn = at;
          }
        }
        if (inPlay.length === 0) end(refusal, failure);
        else if (underWay === 0 || !inPlay.includes(client)) next();
      };
      const next = (): void => {
        clearTimeout(stagger);
        stagger = setTimeout(next, staggerMs);
        void attempt(inPlay[turn++ % inPlay.length]!);
      };
      if (signal) setMaxListeners(0, signal);
      signal?.addEventListener('abort', cancel);
      next();
    });
  }

  /** For work that cannot be raced. The last server's error is the one thrown. */
  async inTurn<T>(work: (client: DnsClient) => Promise<T>): Promise<T> {
    const clients = [...this.#clients];
    for (;;) {
      try {
        return await work(clients.shift()!);
      } catch (error) {
        if (clients.length === 0 || !(error instanceof DnsError)) throw error;
      }
    }
  }

  close(): void {
    for (const client of this.#clients) client.close();
  }
}
