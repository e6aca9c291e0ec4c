import { Resolver as NodeResolver } from 'node:dns';
import { parseEndpoint } from '../address.js';
import { ReplyCache } from './cache.js';
import { Validator, type Validation } from '../dnssec/validator.js';
import { encodeOption, type OptionValue } from '../message/edns.js';
import { DEFAULT_EDNS, makeQuery, type Message } from '../message/message.js';
import { Name, type NameInput } from '../name.js';
import type { ResourceRecord } from '../message/record.js';
import { type PoolOptions, ServerPool } from './server-pool.js';
import { TYPES } from '../message/type-codes.js';
import { keyFrom } from '../tsig/key-file.js';
import type { TsigKey } from '../tsig/tsig-key.js';

export interface ResolverOptions extends Omit<PoolOptions, 'key'> {
  /** A key to sign with, or its file's path. */
  readonly key?: TsigKey | string;
  /** Each as `HOST`, `HOST:PORT` or `[IPv6]:PORT`. The default is the system's. */
  readonly servers?: readonly string[];
  /**
   * On Windows, send queries through the system's resolver instead, so that its name policies
   * apply.
   */
  readonly system?: boolean;
  /** Default: true. */
  readonly recursion?: boolean;
  /** Options to send, or false for no EDNS at all. */
  readonly edns?: readonly OptionValue[] | false;
  /** In replies. Default: 1000; 0 turns the cache off. */
  readonly cacheSize?: number;
  /** DS or DNSKEY records. With any, answers are validated. */
  readonly trustAnchors?: readonly ResourceRecord[];
}

export interface QueryOptions {
  readonly signal?: AbortSignal;
  /** False asks a server even if the cache has an answer. */
  readonly cache?: boolean;
}

export interface Answer extends Validation {
  /** The reply as it came, and who sent it. */
  readonly message: Message;
  readonly server: string;
}

type Served = Pick<Answer, 'message' | 'server'>;

/** How long the system's list of servers is believed, while they answer. */
const SYSTEM_SERVERS_MS = 5000;

/**
 * `getServers()` of node:dns gives the list as it was when the process started. A new resolver
 * reads it again.
 */
function systemServers(): string[] {
  return new NodeResolver().getServers();
}

/** A stub resolver: it asks the servers that it is given, and follows no referral. */
export class Resolver {
  readonly #options: ResolverOptions & PoolOptions;
  readonly #cache: ReplyCache<Served>;
  #servers: ServerPool | undefined;
  #serverList = '';
  #serversReadAt = -Infinity;
  #validator: Validator | undefined;

  constructor(options: ResolverOptions = {}) {
    this.#options = { ...options, key: keyFrom(options.key) };
    this.#cache = new ReplyCache(options.cacheSize ?? 1000, options.now ?? Date.now);
  }

  get #pool(): ServerPool {
    if (this.#servers && performance.now() - this.#serversReadAt < SYSTEM_SERVERS_MS)
      return this.#servers;
    const servers = this.#options.servers ?? systemServers();
    this.#serversReadAt = performance.now();
    if (this.#servers && servers.join() === this.#serverList) return this.#servers;
    // Queries under way finish on the old pool, whose connections close when idle.
    this.#servers = new ServerPool(servers.map(parseEndpoint), this.#options);
    this.#serverList = servers.join();
    this.#cache.clear();
    return this.#servers;
  }

  async #withPool<T>(work: (pool: ServerPool) => Promise<T>): Promise<T> {
    try {
      return await work(this.#pool);
    } catch (error) {
      this.#serversReadAt = -Infinity;
      throw error;
    }
  }

  /**
   * Resolves with any RCODE and any `security`, `bogus` too. It rejects when there is no answer to
   * judge.
   */
  async query(name: NameInput, type: string, options: QueryOptions = {}): Promise<Answer> {
    const { trustAnchors = [], now = Date.now } = this.#options;
    const owner = Name.from(name);
    const wanted = TYPES.normal(type);
    const served = await this.#lookUp(owner, wanted, options);
    const { rcode, answers } = served.message;
    if (trustAnchors.length === 0) return { ...served, rcode, answers, security: 'unchecked' };
    this.#validator ??= new Validator(trustAnchors, now);
    const fetch = async (other: Name, otherType: string): Promise<Message> =>
      (await this.#lookUp(other, otherType, options)).message;
    const validation = await this.#validator.validate(owner, wanted, served.message, fetch);
    // A forged reply must not outlast the forger.
    if (validation.security === 'bogus') this.#cache.clear();
    return { ...served, ...validation };
  }

  async #lookUp(name: Name, type: string, { signal, cache = true }: QueryOptions): Promise<Served> {
    signal?.throwIfAborted();
    const key = name.key + type;
    const cached = cache ? this.#cache.get(key) : undefined;
    if (cached) return cached;
    const { recursion = true, edns = [], trustAnchors = [] } = this.#options;
    const validating = trustAnchors.length > 0;
    // CD: a validating server would hide bogus data behind SERVFAIL, and knows nothing of private
    // anchors.
    const flags = { rd: recursion, cd: validating };
    const served = await this.send(
      makeQuery(name, type, {
        flags,
        edns: edns
          ? { ...DEFAULT_EDNS, dnssecOk: validating, options: edns.map(encodeOption) }
          : undefined,
      }),
      signal,
    );
    this.#cache.set(key, served);
    return served;
  }

  /** Sends a message under a new random id, without the cache or validation. */
  async send(request: Message, signal?: AbortSignal): Promise<Served> {
    if (this.#options.system)
      return {
        message: await (await import('../windows/query.js')).systemQuery(request, signal),
        server: 'the system resolver',
      };
    const { message, server } = await this.#withPool((pool) => pool.send(request, signal));
    return { message, server };
  }

  /**
   * Sends a packet as it is, but for its id, and gives the reply's octets under the packet's own
   * id.
   */
  async sendRaw(packet: Uint8Array, signal?: AbortSignal): Promise<Buffer> {
    const wire = Buffer.from(packet);
    const served = await this.#withPool((pool) =>
      pool.race((client, abort) => client.sendRaw(wire, abort), signal),
    );
    const reply = Buffer.from(served.wire);
    wire.copy(reply, 0, 0, 2);
    return reply;
  }

  /** A whole zone by AXFR, its SOA first and once. With a `key`, all of it is verified. */
  transfer(zone: NameInput, signal?: AbortSignal): Promise<ResourceRecord[]> {
    return this.#withPool((pool) =>
      pool.inTurn((client) => client.transfer(Name.from(zone), signal)),
    );
  }

  /** Closes open connections now; they would close by themselves when idle. */
  close(): void {
    this.#servers?.close();
  }
}
