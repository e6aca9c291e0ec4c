import { withDeadline } from '../support/deadline.js';
import type { Fleet } from './fleet.js';
import { ANNOUNCE_MS } from './jobs/presence.js';
import type { Store } from './store/store.js';

const ANSWER_MS = 5000;
/**
 * Even an idle server writes once in this time. A small write that works clears nothing: it may fit
 * where a large one does not.
 */
const WRITE_FAILURE_MS = 2 * ANNOUNCE_MS;

/**
 * Why this server cannot do its work, if it cannot. Anyone may read it, so the database's own words
 * go only to the log.
 */
export async function healthProblem(
  { db, cluster }: Fleet,
  { writeFailures }: Store,
): Promise<string | undefined> {
  if (cluster.isCutOff) return "PostgreSQL is out of reach; the server's log says why.";
  if (writeFailures.anyWithin(WRITE_FAILURE_MS))
    return "The database cannot be written; the server's log says why.";
  const read = db
    .selectFrom('policy')
    .select('revision')
    .execute()
    .then(
      () => undefined,
      () => "The database cannot be read; the server's log says why.",
    );
  return withDeadline(read, ANSWER_MS).catch(
    () => `The database has not answered within ${ANSWER_MS / 1000} s.`,
  );
}
