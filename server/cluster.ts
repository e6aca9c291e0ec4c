// How servers that share a database hear of each other's changes, and agree on which runs the jobs.
import { EventEmitter } from 'node:events';
import { sql } from 'kysely';
import type { Client } from 'pg';
import { messageOf } from '../support/text.js';
import { ProblemLog, type Log } from '../support/log.js';
import { Task } from '../support/task.js';
import type { Store } from './store/store.js';
import { chunks } from '../support/chunks.js';
import { newId } from './store/tokens.js';

const CHANNEL = 'rollcall';
const LEADER_LOCK = 0x524f4c4c;
/** A notification holds 8,000 bytes. */
const IDS_AT_ONCE = 100;
const CHECK_MS = 2000;
/**
 * A leader steps down when a check takes this long, which is well before PostgreSQL gives its lock
 * to another.
 */
const ANSWER_MS = 10_000;
const LOCK_HOLDER = `select pid from pg_locks
  where locktype = 'advisory' and classid = 0 and objid = ${LEADER_LOCK} and granted
    and database = (select oid from pg_database where datname = current_database())`;

/** `changed` and `review` without ids mean every host. */
export interface ClusterMessage {
  readonly type: 'changed' | 'review' | 'rescan' | 'tokens';
  readonly ids?: readonly string[];
}

export class Cluster extends EventEmitter<{ message: [ClusterMessage]; leader: [boolean] }> {
  /** New at each start. The store and the notifications call it `node`. */
  readonly serverId = newId();
  #leader = false;
  #client: Client | undefined;
  readonly #task = new Task(() => this.#check());
  readonly #problems: ProblemLog;

  constructor(
    private readonly store: Store,
    log: Log,
  ) {
    super();
    this.#problems = new ProblemLog(log);
  }

  async start(): Promise<void> {
    if (this.store.engine === 'postgres') await this.#task.run();
    else this.#lead(true);
  }

  /** This server has no connection on which to hear of the others' changes. */
  get isCutOff(): boolean {
    return this.store.engine === 'postgres' && !this.#client;
  }

  /**
   * Resolves once PostgreSQL has said again who leads, or this server has stepped down for want of
   * an answer.
   */
  async confirmLeader(): Promise<void> {
    if (this.store.engine === 'postgres') await this.#task.run();
  }

  #lead(leader: boolean): void {
    if (leader === this.#leader) return;
    this.#leader = leader;
    this.emit('leader', leader);
  }

  /**
   * One connection listens and holds the advisory lock, so both end together when it or its server
   * does.
   */
  async #connect(): Promise<Client> {
    const { answerWithin } = await import('./store/postgres-silence.js');
    const client = await this.store.postgres!.connect();
    this.#client = client;
    client.on('error', () => client === this.#client && this.#disconnect());
    client.on('notification', ({ payload = '{}' }) => {
      const { node, ...message } = JSON.parse(payload) as ClusterMessage & { node: string };
      if (node !== this.serverId) this.emit('message', message);
    });
    await answerWithin(client, ANSWER_MS, client.query(`listen ${CHANNEL}`));
    // Whatever was said while nobody listened is lost.
    for (const type of ['changed', 'review', 'tokens'] as const) this.emit('message', { type });
    return client;
  }

  #disconnect(): void {
    this.#client?.end().catch(() => {});
    this.#client = undefined;
    this.#lead(false);
  }

  async #check(): Promise<number> {
    try {
      const { endSilentSessions, answerWithin } = await import('./store/postgres-silence.js');
      const client = this.#client ?? (await this.#connect());
      const question = this.#leader
        ? 'select true as held'
        : `select pg_try_advisory_lock(${LEADER_LOCK}) as held`;
      const { rows } = await answerWithin(
        client,
        ANSWER_MS,
        client.query<{ held: boolean }>(question),
      );
      // The connection may have ended, and the lock with it, right behind the answer.
      this.#lead(rows[0]!.held && client === this.#client);
      if (!this.#leader)
        await answerWithin(client, ANSWER_MS, endSilentSessions(client, LOCK_HOLDER));
      this.#problems.clear('PostgreSQL is in reach again.');
    } catch (error) {
      this.#problems.raise(`PostgreSQL is out of reach: ${messageOf(error)}`);
      this.#disconnect();
    }
    return CHECK_MS;
  }

  broadcast(message: ClusterMessage): void {
    this.emit('message', message);
    if (!this.#client) return;
    for (const ids of message.ids ? chunks(message.ids, IDS_AT_ONCE) : [undefined]) {
      const payload = JSON.stringify({ node: this.serverId, type: message.type, ids });
      // When this fails the others have lost their connections too, and catch up when they are
      // back.
      sql`select pg_notify(${CHANNEL}, ${payload})`.execute(this.store.db).catch(() => {});
    }
  }

  async stop(): Promise<void> {
    await this.#task.stop();
    this.#disconnect();
  }
}
