import { WebSocket } from 'ws';
import type { DnsStatus, HostState } from '../../inventory/state.js';
import { messageOf, printable } from '../../support/text.js';
import { DEVICES_TOO_LARGE, TOO_MANY_DEVICES } from '../../protocol/device-limits.js';
import {
  AGENT_PATH,
  AGENT_PROTOCOL,
  CLOSE,
  HEARTBEAT_MS,
  ID_TAKEN,
  MAX_MESSAGE_BYTES,
  messageCost,
  MESSAGES_PER_SECOND,
} from '../../protocol/endpoints.js';
import {
  type ManifestText,
  readServerMessage,
  type ServerMessage,
} from '../../protocol/server-messages.js';
import { Backoff } from '../../support/backoff.js';
import { ProblemLog, type Log } from '../../support/log.js';
import { Task } from '../../support/task.js';
import type { Output } from '../agent.js';
import type { Credentials } from './enrolment.js';
import { Outbox } from '../spool/outbox.js';
import type { ResultSpool } from '../results/result-spool.js';
import {
  connectToServer,
  explainConnectionError,
  HttpError,
  refusalOf,
  REQUEST_TIMEOUT_MS,
  type ServerAddress,
} from './server-request.js';
import type { Spool } from '../spool/spool.js';
import { OVER_LIMITS } from './within-limits.js';

/** Messages sent and not yet acknowledged. */
const WINDOW = 50;
/** Half of what the server allows. */
const PER_SECOND = MESSAGES_PER_SECOND / 2;

export interface ServerOutputOptions {
  readonly server: ServerAddress;
  readonly credentials: Credentials;
  readonly log: Log;
  /** Without one, changes wait in memory only. */
  readonly spool?: Spool;
  /** Results that `rollcall check` could not file, to send once the link is up. */
  readonly results?: readonly Pick<ResultSpool, 'flush'>[];
  /** Called when the server has committed all that there is to send. */
  readonly onInStep?: () => void;
  readonly onRescan?: () => void;
  readonly onManifest?: (manifest: ManifestText | undefined) => void;
  /** Another machine has this one's identity. */
  readonly onClone?: () => void;
}

/** One connection's progress. */
interface Link {
  readonly socket: WebSocket;
  sent: number;
  inFlight: number;
  /** How many of those were sent before the last resync, and so can only ask for it again. */
  outdated: number;
}

/** Such a message would be refused again, and hold up all that follow it. */
function isRefusedForSize(error: unknown): boolean {
  if (!(error instanceof HttpError)) return false;
  return (
    error.status === CLOSE.tooLong || [DEVICES_TOO_LARGE, TOO_MANY_DEVICES].includes(error.message)
  );
}

/** Streams the state to the central server, and catches up after a break. */
export class ServerOutput implements Output {
  readonly wantsDropOuts = true;
  readonly #outbox: Outbox;
  readonly #task = new Task((signal) => this.#connect(signal));
  readonly #backoff = new Backoff();
  readonly #problems: ProblemLog;
  readonly #sizeProblems: ProblemLog;
  #state: HostState | undefined;
  #dns: DnsStatus | undefined;
  #addresses: readonly string[] | undefined;
  /** Set from the server's welcome until the connection ends. */
  #link: Link | undefined;
  #budget = PER_SECOND;
  #refill: NodeJS.Timeout | undefined;

  constructor(private readonly options: ServerOutputOptions) {
    const { log, spool } = options;
    this.#problems = new ProblemLog(log);
    this.#sizeProblems = new ProblemLog(log);
    this.#outbox = new Outbox(spool, () =>
      log.warn(
        "The spool is full, so its oldest changes were dropped from the server's history. The present state is kept.",
      ),
    );
  }

  update(state: HostState): void {
    const isNewHost = this.#state?.host.id !== state.host.id;
    this.#state = state;
    const fits = this.#outbox.record({ ...state, dns: this.#dns, addresses: this.#addresses });
    if (fits) this.#sizeProblems.clear('The server is told of the devices again.');
    else this.#sizeProblems.raise(`${OVER_LIMITS} It is told that they are unknown.`);
    if (!isNewHost) return this.#sendPending();
    this.#link?.socket.terminate();
    void this.#task.run();
  }

  /** An agent that reports this writes its own DNS records, and the server writes none for it. */
  reportDns(status: DnsStatus): void {
    this.#dns = status;
    if (this.#state) this.update(this.#state);
  }

  reportAddresses(addresses: readonly string[]): void {
    this.#addresses = addresses;
    if (this.#state) this.update(this.#state);
  }

  #sendPending(): void {
    const link = this.#link;
    while (link && link.inFlight < WINDOW && this.#budget > 0) {
      const message = this.#outbox.after(link.sent);
      if (!message) break;
      const text = JSON.stringify(message);
      link.socket.send(text);
      link.sent = message.seq;
      link.inFlight++;
      this.#budget -= messageCost(Buffer.byteLength(text));
    }
    if (this.#budget >= PER_SECOND) return;
    this.#refill ??= setTimeout(() => {
      this.#refill = undefined;
      this.#budget = Math.min(PER_SECOND, this.#budget + PER_SECOND);
      this.#sendPending();
    }, 1000).unref();
  }

  async #connect(signal: AbortSignal): Promise<number> {
    const { server, credentials } = this.options;
    let credential: string | undefined;
    try {
      credential = await credentials.get(this.#state!.host, signal);
      await this.#runConnection(credential, signal);
    } catch (error) {
      if (credential && error instanceof HttpError && error.status === 401) credentials.rejected();
      if (error instanceof HttpError && (error.status === CLOSE.clone || error.status === ID_TAKEN))
        this.options.onClone?.();
      if (isRefusedForSize(error)) this.#outbox.skipToPresent();
      if (!signal.aborted)
        this.#problems.raise(`No link to the server at ${server.url.href}: ${messageOf(error)}`);
    }
    return this.#backoff.next();
  }

  /** Lasts as long as the connection does, and rejects with the reason for its end. */
  async #runConnection(credential: string, signal: AbortSignal): Promise<never> {
    const { server, results = [], log } = this.options;
    const connection = await connectToServer(server, signal);
    const socket = new WebSocket(new URL(AGENT_PATH, server.url), AGENT_PROTOCOL, {
      createConnection: () => connection.socket,
      headers: { authorization: `Bearer ${credential}` },
      handshakeTimeout: REQUEST_TIMEOUT_MS,
      maxPayload: MAX_MESSAGE_BYTES,
      perMessageDeflate: false,
    });
    let cause: unknown;
    const fail = (error: unknown): void => {
      cause ??= error;
      socket.terminate();
    };
    const abort = (): void => fail(signal.reason);
    const silence = setTimeout(() => fail(new Error('It stopped answering.')), HEARTBEAT_MS * 2.5);
    // A backlog can outlast the time between two pings.
    const idleResults = new Set(results);
    const fileResults = (): void => {
      for (const waiting of idleResults) {
        idleResults.delete(waiting);
        void waiting
          .flush(server, ({ id }) => (id === this.#state?.host.id ? [credential] : []), signal)
          .catch((error: unknown) => log.debug(messageOf(error)))
          .finally(() => idleResults.add(waiting));
      }
    };
    signal.addEventListener('abort', abort);
    socket
      .on('error', (error) => fail(explainConnectionError(error, server)))
      .on('open', fileResults)
      .on('ping', fileResults)
      .on('ping', () => silence.refresh());
    socket.on('unexpected-response', (_, response) => void refusalOf(response).then(fail));
    socket.on('message', (data) => {
      try {
        const message = readServerMessage(String(data));
        if (message) this.#receive(message, socket);
      } catch (error) {
        fail(error);
      }
    });
    return new Promise((_, reject) => {
      socket.on('close', (code, reason) => {
        this.#link = undefined;
        clearTimeout(silence);
        signal.removeEventListener('abort', abort);
        reject(
          cause ?? new HttpError(code, printable(String(reason)) || 'The connection was closed.'),
        );
      });
    });
  }

  #receive(message: ServerMessage, socket: WebSocket): void {
    const { onInStep, onRescan, onManifest } = this.options;
    if (message.type === 'rescan') return onRescan?.();
    if (message.type === 'manifest') return onManifest?.(message.manifest ?? undefined);
    if (message.type === 'welcome') {
      this.#link = { socket, sent: this.#outbox.resume(message), inFlight: 0, outdated: 0 };
      this.#problems.clear('The link to the server is up again.');
    } else if (this.#link) {
      this.#link.inFlight--;
      if (this.#link.outdated > 0) this.#link.outdated--;
      else if (message.type === 'ack') this.#outbox.acknowledge(message.seq);
      else {
        this.#link.sent = -1;
        this.#link.outdated = this.#link.inFlight;
      }
    }
    this.#sendPending();
    if (this.#link?.inFlight !== 0 || this.#outbox.after(this.#link.sent)) return;
    this.#backoff.reset();
    onInStep?.();
  }

  stop(): Promise<void> {
    clearTimeout(this.#refill);
    return this.#task.stop();
  }
}
