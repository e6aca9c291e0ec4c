import type { TestRecord } from '../../inventory/check/result.js';
import type { Host } from '../../inventory/device.js';
import { RESULTS_PATH, WHOAMI_PATH } from '../../protocol/endpoints.js';
import { sameData } from '../../support/same-data.js';
import { measuredAge, thisMoment, type Uptime } from '../spool/age.js';
import { callWithTokens, HttpError, type ServerAddress } from '../central/server-request.js';

export interface Spooled {
  readonly record: TestRecord;
  /** When it was made. The first release did not store it. */
  readonly uptime?: Uptime;
}

export type TokensFor = (host: Host) => readonly string[] | Promise<readonly string[]>;

/** Whether a file's content has all that sending it relies on. The server judges the rest. */
export function isSpooled({ record, uptime }: Partial<Spooled>): boolean {
  const hasUptime = typeof uptime?.ms === 'number' && typeof uptime.boot === 'string';
  return typeof record?.host?.id === 'string' && (uptime === undefined || hasUptime);
}

/** The server will never take this record. */
export function isRefusal(error: unknown): error is HttpError {
  return error instanceof HttpError && [400, 413].includes(error.status);
}

/** What tells the server when the record was really made. */
function timingOf(made: Uptime | undefined): URLSearchParams {
  const now = thisMoment();
  const query = new URLSearchParams({ sentAt: new Date(now.at).toISOString() });
  const age = made && measuredAge(made, now.uptime);
  if (age) query.set(age.exact ? 'ageMs' : 'minAgeMs', String(age.ms));
  return query;
}

/**
 * Throws unless Rollcall's server confirms it: a captive portal or a proxy may answer 200 to
 * anything.
 */
export async function sendResult(
  server: ServerAddress,
  { record, uptime }: Spooled,
  tokens: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  const reply = await callWithTokens(server, `${RESULTS_PATH}?${timingOf(uptime)}`, tokens, {
    body: record,
    signal,
  });
  if ((reply as { id?: unknown } | null)?.id === record.id) return;
  // The first release's server answers with an empty object, so it has to show what it is in
  // another way.
  if (sameData(reply, {})) {
    const caller = (await callWithTokens(server, WHOAMI_PATH, tokens, { signal })) as {
      role?: unknown;
    } | null;
    if (caller?.role === 'agent' || caller?.role === 'enroll') return;
  }
  throw new Error(
    'The answer does not confirm the record. A proxy or a sign-in page may be in the way.',
  );
}
