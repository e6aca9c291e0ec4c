import { MAX_BELIEVED_AGE_MS } from '../../protocol/endpoints.js';
import type { Filing } from '../../protocol/units.js';

/** A difference this small is the request's own journey. */
const CLOCK_TOLERANCE_MS = 2000;

/**
 * When a run was made, by the server's clock. Without a measured age, `madeAt` and `sentAt` are by
 * the unit's clock, and their difference is how long the record waited. Where that cannot be, the
 * clock was set in between, and may have been right before.
 */
export function trueTime(
  madeAt: string,
  receivedAt: number,
  { sentAt, ageMs, minAgeMs = 0 }: Filing = {},
): number {
  const made = Date.parse(madeAt);
  const earliest = receivedAt - MAX_BELIEVED_AGE_MS;
  const latest = Math.max(earliest, receivedAt - (ageMs ?? minAgeMs));
  const agrees = made <= receivedAt && Math.abs(made - latest) <= CLOCK_TOLERANCE_MS;
  if (ageMs !== undefined) return agrees ? made : latest;
  const lag = sentAt === undefined ? 0 : receivedAt - Date.parse(sentAt);
  const candidates = Math.abs(lag) > CLOCK_TOLERANCE_MS ? [made + lag, made] : [made];
  return candidates.find((time) => time <= latest && time >= earliest) ?? latest;
}
