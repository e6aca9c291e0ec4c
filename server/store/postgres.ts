// Connections to PostgreSQL, none of which waits for ever on a link that has gone silent, at either
// end.
import { type Dialect, PostgresDialect, PostgresDriver, type PostgresPoolClient } from 'kysely';
import pg from 'pg';
import { answerOf, type Backend, limitSession, answerWithin } from './postgres-silence.js';
import { withExplicitTls } from './postgres-tls.js';

const CONNECT_MS = 10_000;
const POOL_SIZE = 8;
/** Well below the time after which PostgreSQL ends an idle session. */
const POOL_IDLE_MS = 10_000;
const ABANDONED = 'Gave up waiting for PostgreSQL, in order to stop.';

/** Times and counts are `bigint`, and stay far below 2⁵³. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

class QuietRollbackDriver extends PostgresDriver {
  /**
   * A failure here would hide the error that led to it. The connection is discarded, which rolls
   * back too.
   */
  override async rollbackTransaction(
    ...args: Parameters<PostgresDriver['rollbackTransaction']>
  ): Promise<void> {
    await super.rollbackTransaction(...args).catch(() => {});
  }
}

export class Postgres {
  readonly #config: pg.ClientConfig;
  readonly #clients = new Set<pg.Client>();
  readonly #backends = new WeakMap<pg.Client, Backend>();
  #abandoned = false;

  constructor(url: string) {
    this.#config = {
      connectionString: withExplicitTls(url),
      types,
      application_name: 'rollcall',
      keepAlive: true,
      connectionTimeoutMillis: CONNECT_MS,
    };
  }

  #track(client: pg.Client): void {
    this.#clients.add(client);
    // A connection that breaks fails the query on it, which is where that is handled.
    client.on('error', () => {});
    client.once('end', () => this.#clients.delete(client));
    client.once('connect', () => {
      // After its goodbye, pg waits for the other end to close, which a silent one never does.
      const { stream } = client.connection;
      stream.once('finish', () => stream.destroy());
    });
    // By then the caller has begun to connect.
    if (this.#abandoned) process.nextTick(() => this.abandon());
  }

  /**
   * A connection outside the pool, for short queries. The caller gives each a deadline, and ends
   * the connection.
   */
  async connect(): Promise<pg.Client> {
    const client = new pg.Client(this.#config);
    this.#track(client);
    try {
      await client.connect();
      await answerWithin(client, CONNECT_MS, limitSession(client));
      return client;
    } catch (error) {
      client.connection.stream.destroy();
      throw error;
    }
  }

  async #borrow(pool: pg.Pool, statementMs: number | undefined): Promise<PostgresPoolClient> {
    if (this.#abandoned) throw new Error(ABANDONED);
    const client = (await pool.connect()) as pg.PoolClient & pg.Client;
    if (!this.#backends.has(client)) {
      try {
        const pid = await answerWithin(client, CONNECT_MS, limitSession(client, statementMs));
        this.#backends.set(client, { client, pid, connectAnother: () => this.connect() });
      } catch (error) {
        client.release(true);
        throw error;
      }
    }
    const backend = this.#backends.get(client)!;
    const query = (sql: string, values: unknown[]): Promise<unknown> =>
      answerOf(backend, client.query(sql, values));
    return { query, release: client.release } as PostgresPoolClient;
  }

  /**
   * A pool of its own. Without `statementMs`, a statement may take as long as PostgreSQL is at work
   * on it.
   */
  dialect(statementMs?: number): Dialect {
    const track = (client: pg.Client): void => this.#track(client);
    class TrackedClient extends pg.Client {
      constructor(config?: pg.ClientConfig) {
        super(config);
        track(this);
      }
    }
    const pool = new pg.Pool({
      ...this.#config,
      Client: TrackedClient,
      max: POOL_SIZE,
      idleTimeoutMillis: POOL_IDLE_MS,
    });
    // The pool opens another connection in place of an idle one that broke.
    pool.on('error', () => {});
    const config = {
      pool: { connect: () => this.#borrow(pool, statementMs), end: () => pool.end() },
    };
    return Object.assign(new PostgresDialect(config), {
      createDriver: () => new QuietRollbackDriver(config),
    });
  }

  /** Fails every query, those under way and those to come. */
  abandon(): void {
    this.#abandoned = true;
    for (const client of this.#clients) client.connection.stream.destroy(new Error(ABANDONED));
  }
}
