/**
 * A change that seems this much older than the earliest that it can be was timed by a clock that
 * has been set since.
 */
const MAX_DISAGREEMENT_MS = 30 * 86_400_000;

/**
 * When a change happened, by the server's clock. `earliest` is the host's last event, or a later
 * time at which its agent had nothing to send; 0 if there is neither, since an agent can watch for
 * some time before it enrols.
 */
export function eventTime(now: number, ageMs: number, earliest: number): number {
  const claimed = now - ageMs;
  if (claimed < (earliest || now) - MAX_DISAGREEMENT_MS) return now;
  return Math.min(now, Math.max(earliest, claimed));
}
