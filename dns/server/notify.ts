// Tells secondaries that the zone has changed (RFC 1996).
import { isIP } from 'node:net';
import { type Endpoint, formatEndpoint } from '../address.js';
import { DnsClient } from '../client/client.js';
import { DnsError } from '../errors.js';
import { makeQuery } from '../message/message.js';
import { localAddressFor } from '../transport/udp.js';
import { isWildcard } from './listen-udp.js';
import type { Zone } from './zone.js';

/** A run of updates is announced once. */
const GATHER_MS = 100;

function isLoopback(address: string): boolean {
  return address === '::1' || address.startsWith('127.');
}

/**
 * A secondary knows its primary by the address that it asks, so that is the one to send from, where
 * it can be.
 */
function sourceFor(ownHost: string, { host }: Endpoint): string | undefined {
  const reaches = isIP(ownHost) === isIP(host) && (isLoopback(host) || !isLoopback(ownHost));
  return reaches && !isWildcard(ownHost) ? ownHost : undefined;
}

export class Notifier {
  readonly #abort = new AbortController();
  readonly #busy = new Set<Endpoint>();
  /** Those whose refusal has been reported, until they accept again. */
  readonly #refusing = new Set<Endpoint>();
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly zone: Zone,
    private readonly secondaries: readonly Endpoint[],
    private readonly ownHost: string,
    private readonly onError: (error: unknown) => void,
  ) {}

  changed(): void {
    if (this.secondaries.length === 0 || this.#abort.signal.aborted) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      for (const server of this.secondaries) if (!this.#busy.has(server)) void this.#notify(server);
    }, GATHER_MS);
  }

  /** A secondary that misses this still finds the change when its refresh timer runs out. */
  async #notify(server: Endpoint): Promise<void> {
    const { soa } = this.zone;
    const { signal } = this.#abort;
    this.#busy.add(server);
    const message = makeQuery(soa.name, 'SOA', {
      opcode: 'NOTIFY',
      flags: { aa: true },
      answers: [soa],
    });
    const source = sourceFor(this.ownHost, server);
    try {
      const reply = await new DnsClient({ server, source, transport: 'udp', attempts: 5 }).send(
        message,
        signal,
      );
      if (reply.message.rcode === 'NOERROR') this.#refusing.delete(server);
      else await this.#reportRefusal(server, source, reply.message.rcode);
    } catch (error) {
      if (!signal.aborted) this.onError(error);
    }
    this.#busy.delete(server);
    if (this.zone.soa !== soa) this.changed();
  }

  async #reportRefusal(server: Endpoint, source: string | undefined, rcode: string): Promise<void> {
    if (this.#refusing.has(server)) return;
    this.#refusing.add(server);
    const from = source ?? (await localAddressFor(server));
    const problem = `${formatEndpoint(server)} refused the NOTIFY for ${this.zone.origin} from ${from}: ${rcode}.`;
    const advice =
      'Until it has this zone, with that address as a primary or in allow-notify, it gets changes late.';
    this.onError(new DnsError('REFUSED', `${problem} ${advice}`, { rcode }));
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#abort.abort();
  }
}
