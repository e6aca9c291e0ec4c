import { setMaxListeners } from 'node:events';
import { type Endpoint, formatEndpoint } from '../address.js';
import { DnsError } from '../errors.js';

export interface Route {
  readonly server: Endpoint;
  /** The local address to send from. */
  readonly source?: string;
  /** By default the system picks one. */
  readonly sourcePort?: number;
}

/** One request, and the replies to it. */
export interface Exchange<T> {
  readonly wire: Buffer;
  /** How long to wait for the reply; a transfer gets this long for each message. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
  /**
   * Called for each message with the request's id. It returns undefined to wait for another, and
   * may throw.
   */
  accept(reply: Buffer): T | undefined;
}

export function unreachable(server: Endpoint, cause: NodeJS.ErrnoException): DnsError {
  const reasons: Record<string, string> = {
    ECONNREFUSED: 'nothing listens on that port',
    ENOTFOUND: 'that name does not resolve',
    EAI_AGAIN: 'that name could not be resolved',
  };
  if (cause.syscall === 'bind') {
    const advice =
      "Check that the address is this machine's, and that the port is free and allowed.";
    return new DnsError(
      'NETWORK',
      `Cannot send from the local address: ${cause.message}. ${advice}`,
      { cause },
    );
  }
  const reason = reasons[cause.code ?? ''] ?? cause.message;
  return new DnsError(
    'NETWORK',
    `The DNS server ${formatEndpoint(server)} is out of reach: ${reason}.`,
    { cause },
  );
}

export interface Pending {
  /** Offers a message, and says whether the exchange still waits. */
  receive(reply: Buffer): boolean;
  fail(error: unknown): void;
  extend(): void;
}

/**
 * Runs an exchange under its deadline and signal. `start` sends it, and returns what to do when it
 * ends.
 */
export function runExchange<T>(
  server: Endpoint,
  exchange: Exchange<T>,
  start: (pending: Pending) => () => void,
): Promise<T> {
  const { signal, timeoutMs } = exchange;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    let open = true;
    const end = (settle: () => void): void => {
      if (!open) return;
      open = false;
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      cleanUp();
      settle();
    };
    const fail = (error: unknown): void => end(() => reject(error));
    const abort = (): void => fail(signal?.reason);
    const timer = setTimeout(
      () =>
        fail(
          new DnsError(
            'TIMEOUT',
            `The DNS server ${formatEndpoint(server)} did not answer in time.`,
          ),
        ),
      timeoutMs,
    );
    // Many exchanges may share one signal, which Node would take for a leak.
    if (signal) setMaxListeners(0, signal);
    signal?.addEventListener('abort', abort);
    const cleanUp = start({
      fail,
      extend: () => timer.refresh(),
      receive(reply) {
        try {
          const result = exchange.accept(reply);
          if (result !== undefined) end(() => resolve(result));
        } catch (error) {
          fail(error);
        }
        return open;
      },
    });
  });
}
