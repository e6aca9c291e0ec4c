// The agents that are connected to this server.
import { once } from 'node:events';
import type { RawData, WebSocket } from 'ws';
import { messageOf } from '../../support/text.js';
import { DEVICES_TOO_LARGE, TOO_MANY_DEVICES } from '../../protocol/device-limits.js';
import {
  CLOSE,
  MAX_MESSAGE_BYTES,
  MESSAGE_BURST,
  messageCost,
  MESSAGES_PER_SECOND,
} from '../../protocol/endpoints.js';
import type { AgentMessage } from '../../protocol/messages.js';
import type { ServerMessage } from '../../protocol/server-messages.js';
import { ProblemLog, type Log } from '../../support/log.js';
import type { Assigned } from '../policy.js';
import { RETIRED } from '../store/schema.js';
import type { HostChange } from './host-change.js';
import { readAgentMessage } from './read-message.js';
import { TurnQueue } from './turn-queue.js';
import type { Writer } from './writer.js';

/** How long a connection has to show that it is alive before a newer one takes its place. */
const CHALLENGE_MS = 3000;
const INTERNAL_ERROR = 1011;
/** A refused agent has this long to read why. */
const CLOSE_MS = 2000;

interface Link {
  readonly socket: WebSocket;
  allowance: number;
  countedAt: number;
  /** The hash of the manifest that the agent was last sent; empty for none. */
  manifest?: string;
  /** How many of its messages and jobs are not answered yet. */
  waiting: number;
  /** Set when a message of its is refused as invalid. Those behind that one are not read. */
  isInvalid?: boolean;
  /** The last pong, if nothing has been heard or answered since. */
  quietSince?: number;
  /** When the agent is last known to have had nothing to send; 0 for never. */
  inStepAt: number;
}

/** Ends a link. */
interface Refusal {
  readonly type: 'close';
  readonly code: number;
  readonly reason: string;
}

interface LinkJob {
  readonly devices?: boolean;
  readonly weight?: number;
  run(host: HostChange): ServerMessage | Refusal | undefined;
}

const refusal = (code: number, reason: string): Refusal => ({ type: 'close', code, reason });
const BARRED = refusal(CLOSE.revoked, 'This host has been retired, or its credential revoked.');
const CLONE = refusal(CLOSE.clone, "Another machine is connected with this one's identity.");
const RETRY = refusal(INTERNAL_ERROR, 'The server could not store the message.');
const TOO_LONG = `A message takes at most ${MAX_MESSAGE_BYTES / 2 ** 20} MiB.`;

function flagShared({ row }: HostChange): Refusal {
  row.flags.add('shared-credential');
  return CLONE;
}

function refuseReport(host: HostChange, reason: string): Refusal {
  host.refuse(reason);
  return refusal(CLOSE.invalid, reason);
}

/**
 * An agent sends a change at once. So if nothing came between two pongs, it had none at the time of
 * the first.
 */
function notePong(link: Link): void {
  if (link.waiting > 0) return;
  link.inStepAt = link.quietSince ?? link.inStepAt;
  link.quietSince = Date.now();
}

/**
 * A change of one device weighs 1, and takes about twice as long to store as each further device.
 */
function weightOf(message: AgentMessage): number {
  const devices =
    message.type === 'snapshot'
      ? message.devices.length
      : message.upsert.length + message.remove.length;
  return Math.max(1, (1 + devices) / 2);
}

function send({ socket }: Link, message: ServerMessage): void {
  socket.send(JSON.stringify(message));
}

function refuse(socket: WebSocket, { code, reason }: Refusal): void {
  socket.close(code, reason);
  setTimeout(() => socket.terminate(), CLOSE_MS).unref();
}

export class AgentLinks {
  readonly #links = new Map<string, Link>();
  /** All that happens on a link passes through here, and so reaches the writer in order. */
  readonly #inbox = new TurnQueue();
  readonly #problems: ProblemLog;
  readonly counts = { committed: 0, refused: 0 };

  constructor(
    private readonly serverId: string,
    private readonly writer: Writer,
    log: Log,
  ) {
    this.#problems = new ProblemLog(log);
  }

  get ids(): string[] {
    return [...this.#links.keys()];
  }

  has(hostId: string): boolean {
    return this.#links.has(hostId);
  }

  /**
   * A restarted agent's old connection is dead, and gives way. One that still answers is another
   * machine's.
   */
  async accept(socket: WebSocket, hostId: string): Promise<void> {
    const old = this.#links.get(hostId)?.socket;
    if (old) {
      old.ping();
      const signal = AbortSignal.timeout(CHALLENGE_MS);
      const alive = await Promise.race([
        once(old, 'pong', { signal }).then(() => true),
        once(old, 'close', { signal }).then(() => false),
      ]).catch(() => false);
      if (alive) {
        refuse(socket, CLONE);
        return this.#write(hostId, undefined, { run: flagShared });
      }
    }
    if (socket.readyState !== socket.OPEN) return;
    this.#links.get(hostId)?.socket.terminate();
    const link: Link = {
      socket,
      allowance: MESSAGE_BURST,
      countedAt: performance.now(),
      waiting: 0,
      inStepAt: 0,
    };
    this.#links.set(hostId, link);
    socket.on('message', (data) => this.#receive(link, hostId, data));
    socket.on('pong', () => notePong(link));
    socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH')
        this.#write(hostId, undefined, this.#refusedReport(link, TOO_LONG));
    });
    socket.on('close', () => {
      if (this.#links.get(hostId) !== link) return;
      this.#links.delete(hostId);
      this.#write(hostId, undefined, {
        run: (host) => {
          if (host.row.node !== this.serverId) return undefined;
          host.wasInStep(link.inStepAt);
          host.setServer(null);
          return undefined;
        },
      });
    });
    this.#write(hostId, link, {
      run: (host) => {
        const { stream, seq, mark, retired, revoked } = host.row;
        if (retired === RETIRED.byAdmin || revoked) return BARRED;
        host.row.retired = RETIRED.no;
        host.setServer(this.serverId);
        return { type: 'welcome', stream: stream ?? undefined, seq, mark: mark ?? undefined };
      },
    });
  }

  /** Resolves once all that has happened so far is with the writer. */
  drained(): Promise<void> {
    return this.#inbox.run(() => {});
  }

  #write(hostId: string, link: Link | undefined, job: LinkJob): void {
    this.#inTurn(hostId, link, () => job);
  }

  #inTurn(hostId: string, link: Link | undefined, makeJob: () => LinkJob | undefined): void {
    if (link) link.waiting++;
    void this.#inbox.run(() => {
      const job = makeJob();
      if (job) void this.#commit(hostId, link, job);
      else if (link) link.waiting--;
    });
  }

  /** Answers after the commit, and then sends the host's manifest if that has changed. */
  async #commit(hostId: string, link: Link | undefined, job: LinkJob): Promise<void> {
    try {
      const result = await this.writer.change(hostId, {
        ...job,
        run: (host) => ({
          reply: job.run(host),
          assigned: host.assigned,
          known: host.row.stream !== null,
        }),
      });
      this.#problems.clear('The database takes changes again.');
      if (!link) return;
      if (!result) return refuse(link.socket, BARRED);
      if (result.reply?.type === 'close') return this.#refuse(link, result.reply);
      if (result.reply) send(link, result.reply);
      if (result.known) this.#offer(link, result.assigned);
    } catch (error) {
      this.#problems.raise(`Changes cannot be stored: ${messageOf(error)}`);
      if (link) refuse(link.socket, RETRY);
    } finally {
      if (link) link.waiting--;
    }
  }

  #refusedReport(link: Link, reason: string): LinkJob {
    return {
      devices: true,
      run: (host) => this.#reasonToRefuse(host, link) ?? refuseReport(host, reason),
    };
  }

  #offer(link: Link, assigned: Assigned | undefined): void {
    const hash = assigned?.manifest.hash ?? '';
    if (link.manifest !== hash) send(link, { type: 'manifest', manifest: assigned?.offer ?? null });
    link.manifest = hash;
  }

  #refuse({ socket }: Link, why: Refusal): void {
    this.counts.refused++;
    refuse(socket, why);
  }

  /**
   * Why a link may no longer speak for its host. An agent that moved to another server has left
   * this link, and so never hears it.
   */
  #reasonToRefuse(host: HostChange, link: Link): Refusal | undefined {
    const { retired, revoked, node } = host.row;
    if (retired || revoked) return BARRED;
    if (node === this.serverId) return undefined;
    return node !== null && link.socket.readyState === link.socket.OPEN ? flagShared(host) : RETRY;
  }

  #receive(link: Link, hostId: string, data: RawData): void {
    if (link.socket.readyState !== link.socket.OPEN) return;
    link.quietSince = undefined;
    const now = performance.now();
    link.allowance =
      Math.min(
        MESSAGE_BURST,
        link.allowance + ((now - link.countedAt) / 1000) * MESSAGES_PER_SECOND,
      ) - messageCost((data as Buffer).length);
    link.countedAt = now;
    if (link.allowance < 0)
      return this.#refuse(
        link,
        refusal(CLOSE.tooFast, `An agent may send ${MESSAGES_PER_SECOND} messages a second.`),
      );
    this.#inTurn(hostId, link, () => this.#read(link, hostId, data));
  }

  #refuseInvalid(link: Link, reason: string): undefined {
    link.isInvalid = true;
    this.#refuse(link, refusal(CLOSE.invalid, reason));
    return undefined;
  }

  #read(link: Link, hostId: string, data: RawData): LinkJob | undefined {
    if (link.isInvalid) return undefined;
    const message = readAgentMessage(String(data));
    if (message === undefined) return undefined;
    if (typeof message === 'string') {
      // Not through the inbox, where the link's end may be waiting already.
      void this.#commit(hostId, undefined, this.#refusedReport(link, message));
      return this.#refuseInvalid(link, message);
    }
    if (message.host && message.host.id !== hostId)
      return this.#refuseInvalid(link, "The credential is another host's.");
    return {
      devices: true,
      weight: weightOf(message),
      run: (host) => {
        const objection = this.#reasonToRefuse(host, link);
        if (objection) return objection;
        host.wasInStep(link.inStepAt);
        const outcome = host.receive(message);
        if (outcome === 'too-many') return refuseReport(host, TOO_MANY_DEVICES);
        if (outcome === 'too-large') return refuseReport(host, DEVICES_TOO_LARGE);
        this.counts.committed++;
        return outcome === 'committed' ? { type: 'ack', seq: message.seq } : { type: 'resync' };
      },
    };
  }

  /** Looks at a connected host again, after something about it changed elsewhere. */
  review(hostId: string): void {
    const link = this.#links.get(hostId);
    if (link) this.#write(hostId, link, { run: (host) => this.#reasonToRefuse(host, link) });
  }

  rescan(hostId: string): void {
    const link = this.#links.get(hostId);
    if (link) send(link, { type: 'rescan' });
  }
}
