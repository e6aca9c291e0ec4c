// When the server says in DNS that a host is online or offline, and when it stands behind that.
import type { Name } from '../dns/name.js';
import {
  hasHeartbeat,
  type HostOnline,
  writeHeartbeat,
  writeOnline,
} from '../dnssd/online-writer.js';
import type { ZoneAccess } from '../dnssd/zone-access.js';
import { RECONNECT_MS } from './jobs/presence.js';

/** Longer than an agent waits between two tries, so that one which comes back costs no update. */
const SETTLE_MS = 20_000;
const HEARTBEAT_EVERY_MS = 2 * 60_000;
const HEARTBEAT_LASTS_MS = 5 * 60_000;

export interface Connectedness {
  readonly online: boolean;
  /** Milliseconds since 1970. */
  readonly lastSeen: number;
}

/** One for each time that a server leads. */
export class OnlineDns {
  readonly #startedAt = Date.now();
  /** By the key of the host's name. */
  readonly #unsent = new Map<string, HostOnline>();
  /** The ids of hosts that may yet come back, each with the time when it counts as offline. */
  readonly #unsettled = new Map<string, number>();
  #heartbeatDueAt: number | undefined;
  /** Of the heartbeat that this server last wrote. */
  #heartbeatEndsAt: number | undefined;

  set(id: string, host: Name, { online, lastSeen }: Connectedness): void {
    const settlesAt =
      lastSeen < this.#startedAt ? this.#startedAt + RECONNECT_MS : lastSeen + SETTLE_MS;
    if (!online && Date.now() < settlesAt) return void this.#unsettled.set(id, settlesAt);
    this.#unsettled.delete(id);
    const state = online ? { online } : { online, since: Math.floor(lastSeen / 1000) };
    this.#unsent.set(host.key, { host, state });
  }

  remove(host: Name): void {
    this.#unsent.set(host.key, { host, state: undefined });
  }

  /** The ids of the hosts to `set` again, since their time to come back is over. */
  takeSettled(): string[] {
    const now = Date.now();
    const ids = [...this.#unsettled].filter(([, at]) => at <= now).map(([id]) => id);
    for (const id of ids) this.#unsettled.delete(id);
    return ids;
  }

  /** Also keeps a running heartbeat from ending during a long pass. */
  async flush(access: ZoneAccess, signal: AbortSignal): Promise<void> {
    await writeOnline(access, [...this.#unsent.values()], signal);
    this.#unsent.clear();
    if (Date.now() < (this.#heartbeatEndsAt ?? 0)) await this.#beatIfDue(access, signal);
  }

  /** Call it once every host's record is in line. A zone without hosts gets no heartbeat. */
  async vouch(access: ZoneAccess, hasHosts: boolean, signal: AbortSignal): Promise<void> {
    if (!hasHosts) {
      await writeHeartbeat(access, undefined, signal);
      this.#heartbeatDueAt = undefined;
      this.#heartbeatEndsAt = undefined;
      return;
    }
    // What an earlier server wrote may be out of date until its hosts have had time to come back.
    this.#heartbeatDueAt ??= (await hasHeartbeat(access, signal))
      ? this.#startedAt + RECONNECT_MS
      : 0;
    const now = Date.now();
    const isBehind = [...this.#unsettled.values()].some((at) => at <= now);
    if (!isBehind) await this.#beatIfDue(access, signal);
  }

  async #beatIfDue(access: ZoneAccess, signal: AbortSignal): Promise<void> {
    const now = Date.now();
    if (now < this.#heartbeatDueAt!) return;
    await writeHeartbeat(access, Math.floor((now + HEARTBEAT_LASTS_MS) / 1000), signal);
    this.#heartbeatDueAt = now + HEARTBEAT_EVERY_MS;
    this.#heartbeatEndsAt = now + HEARTBEAT_LASTS_MS;
  }

  /** How long until there is something to do. */
  get waitMs(): number {
    let next = this.#heartbeatDueAt ?? Infinity;
    for (const at of this.#unsettled.values()) next = Math.min(next, at);
    return next - Date.now();
  }
}
