// Tells a link to PostgreSQL that has gone silent from a query that is only slow, and ends the
// silent one.
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

/**
 * PostgreSQL ends a session, and so frees its locks, when it has heard nothing of it for this long.
 */
export const SESSION_SILENCE_MS = 20_000;
/** A query that has had no answer for this long is asked after. */
const ASK_AFTER_MS = 5000;
const ASKING_MS = 5000;
/** An answer that was sent just before PostgreSQL was asked has this long to arrive. */
const IN_FLIGHT_MS = 2000;

const SESSION_LIMITS = {
  idle_session_timeout: SESSION_SILENCE_MS,
  idle_in_transaction_session_timeout: SESSION_SILENCE_MS,
  tcp_user_timeout: SESSION_SILENCE_MS,
  tcp_keepalives_idle: SESSION_SILENCE_MS / 2000,
  tcp_keepalives_interval: SESSION_SILENCE_MS / 4000,
  tcp_keepalives_count: 2,
};

/** A pooled connection, with the process that serves it. */
export interface Backend {
  readonly client: pg.Client;
  readonly pid: number;
  readonly connectAnother: () => Promise<pg.Client>;
}

function endAsSilent(client: pg.Client): void {
  client.connection.stream.destroy(new Error('The connection to PostgreSQL has gone silent.'));
}

/** For a query that is always quick. */
export function answerWithin<T>(client: pg.Client, ms: number, query: Promise<T>): Promise<T> {
  const timer = setTimeout(() => endAsSilent(client), ms);
  return query.finally(() => clearTimeout(timer));
}

/**
 * Resolves with the session's process id. The limits are set by a query, since a connection pooler
 * refuses them as parameters. One that this release of PostgreSQL lacks is left out, and an
 * administrator's `statement_timeout` stays.
 */
export async function limitSession(client: pg.Client, statementMs = 0): Promise<number> {
  const limits = Object.entries({ ...SESSION_LIMITS, statement_timeout: statementMs });
  const { rows } = await client.query<{ pid: number }>(`
    select pg_backend_pid() as pid, count(set_config(name, wanted, false))
    from (values ${limits.map(([name, value]) => `('${name}', '${value}')`).join()}) as limits (name, wanted)
    where current_setting(name, true) is not null and (name <> 'statement_timeout' or current_setting(name, true) = '0')`);
  return rows[0]!.pid;
}

/**
 * Ends those of the sessions that the subquery `pids` gives which are Rollcall's, and silent.
 * PostgreSQL's own timers miss a session that went silent in the middle of a message.
 */
export async function endSilentSessions(client: pg.Client, pids: string): Promise<void> {
  try {
    await client.query(`
      select pg_terminate_backend(pid) from pg_stat_activity
      where pid in (${pids}) and usename = session_user and application_name = current_setting('application_name')
        and wait_event_type = 'Client' and state_change < now() - interval '${SESSION_SILENCE_MS} milliseconds'`);
  } catch (error) {
    // Where that is not allowed, the timers have to do.
    if (!(error instanceof pg.DatabaseError)) throw error;
  }
}

/** Whether the process is busy with a query, and not gone or waiting to hear from its client. */
async function isAtWork({ pid, connectAnother }: Backend): Promise<boolean> {
  let other: pg.Client | undefined;
  try {
    other = await connectAnother();
    await answerWithin(
      other,
      ASKING_MS,
      endSilentSessions(other, `select unnest(pg_blocking_pids(${pid}))`),
    );
    const busy = `select 1 from pg_stat_activity where pid = ${pid} and wait_event_type is distinct from 'Client'`;
    return (await answerWithin(other, ASKING_MS, other.query(busy))).rows.length > 0;
  } catch (error) {
    // A refusal, such as "too many connections", says nothing against the query.
    return error instanceof pg.DatabaseError;
  } finally {
    void other?.end();
  }
}

/**
 * Waits for a query for as long as bytes pass, or PostgreSQL says over another connection that it
 * is at work on it.
 */
export function answerOf<T>(backend: Backend, query: Promise<T>): Promise<T> {
  const socket = backend.client.connection.stream as Socket;
  let answered = false;
  let bytesRead = socket.bytesRead;
  const isQuiet = (): boolean => !answered && socket.bytesRead === bytesRead;
  const look = async (): Promise<void> => {
    if (isQuiet() && !(await isAtWork(backend))) {
      await sleep(IN_FLIGHT_MS, undefined, { ref: false });
      if (isQuiet()) return endAsSilent(backend.client);
    }
    bytesRead = socket.bytesRead;
    if (!answered) timer.refresh();
  };
  const timer = setTimeout(() => void look(), ASK_AFTER_MS);
  return query.finally(() => {
    answered = true;
    clearTimeout(timer);
  });
}
