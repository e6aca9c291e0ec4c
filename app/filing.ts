// Gets a run's record to the server, now or later, and says what became of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { thisMoment } from '../agent/spool/age.js';
import { Enrolment } from '../agent/central/enrolment.js';
import { RecordError, ResultSpool } from '../agent/results/result-spool.js';
import type { TokensFor } from '../agent/results/send-result.js';
import { HttpError, type ServerAddress } from '../agent/central/server-request.js';
import { inboxFolder } from '../installer/service/folders.js';
import type { TestRecord } from '../inventory/check/result.js';
import { messageOf, plural } from '../support/text.js';
import type { EnrolmentOptions } from './server-address.js';

/**
 * A line does not wait longer than this for the server, unless the unit may not leave without it.
 */
const FILING_MS = 3000;
const MUST_FILE_MS = 20_000;
const RETRY_MS = 1000;

export interface Filing {
  readonly filed: boolean;
  /** It is neither filed nor on the disk. */
  readonly isLost: boolean;
  /** It is not filed, for a reason that can pass by itself. */
  readonly mayWorkLater?: boolean;
  readonly notices: readonly (string | undefined)[];
}

export interface Filer {
  readonly isOnDisk: boolean;
  /** Tries once to send the record, and then the earlier ones. */
  send(): Promise<Filing>;
  /** Tries again and again, for as long as `--must-file` waits, or until `stop` aborts. */
  insist(stop: AbortSignal): Promise<Filing>;
}

/** A token or a record that the server has turned down gets no better by waiting. */
function isFinal(error: unknown): boolean {
  if (error instanceof HttpError) return [400, 401, 403, 413].includes(error.status);
  return error instanceof RecordError;
}

function sentenceOf(error: unknown): string {
  return messageOf(error).replace(/\.?$/, '.');
}

/** Undefined if all went well. */
function problemOf(attempt: () => void): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    return sentenceOf(error);
  }
}

/**
 * The token that was given comes first. Its tags are this station's, while the credential of the
 * unit's agent has those of wherever that enrolled.
 */
export function stationTokens(
  server: ServerAddress,
  { dataDir, enrollToken }: EnrolmentOptions,
  signal: AbortSignal,
): TokensFor {
  return async (host) => {
    const tokens = await new Enrolment(server, dataDir, enrollToken).tokensFor(host, signal);
    return enrollToken ? [...new Set([enrollToken, ...tokens])] : tokens;
  };
}

/** Puts the record on the disk if it can. */
export function prepareFiling(
  record: TestRecord,
  server: ServerAddress,
  { dataDir, enrollToken, mustFile }: EnrolmentOptions & { readonly mustFile?: boolean },
): Filer {
  const spool = new ResultSpool(dataDir, inboxFolder());
  const spooled = { record, uptime: thisMoment().uptime };
  const notKept = problemOf(() => spool.add(spooled));
  const notOffered = notKept ?? problemOf(() => spool.offerToService(spooled, server));

  function tokensUntil(signal: AbortSignal): TokensFor {
    return stationTokens(server, { dataDir, enrollToken }, signal);
  }

  function unfiled(why: string): Filing {
    const notices = notKept
      ? [`Not filed: ${why} The record was not kept, so it will not be sent again: ${notKept}`]
      : [
          `Not filed yet: ${why} Kept for the next time: ${plural(spool.size, 'result')}.`,
          notOffered && `The service will not send it: ${notOffered}`,
        ];
    return { filed: false, isLost: notKept !== undefined, notices };
  }

  async function sendEarlier(signal: AbortSignal): Promise<string | undefined> {
    try {
      await spool.flush(server, tokensUntil(signal), signal);
      return undefined;
    } catch (error) {
      if (!signal.aborted)
        return `This run is filed. Sending earlier results failed: ${sentenceOf(error)}`;
      return `This run is filed. There was no time for ${plural(spool.size, 'earlier result')}, kept for the next time.`;
    }
  }

  async function send(
    signal = AbortSignal.timeout(mustFile ? MUST_FILE_MS : FILING_MS),
  ): Promise<Filing> {
    const lineSignal = AbortSignal.timeout(FILING_MS);
    try {
      await spool.send(spooled, server, tokensUntil(signal), signal);
    } catch (error) {
      const why = signal.aborted ? 'the server did not answer.' : sentenceOf(error);
      return { ...unfiled(why), mayWorkLater: !isFinal(error) };
    }
    const warning = notKept && `Had the server been away, the record would be lost: ${notKept}`;
    return { filed: true, isLost: false, notices: [await sendEarlier(lineSignal), warning] };
  }

  async function insist(stop: AbortSignal): Promise<Filing> {
    const deadline = AbortSignal.timeout(MUST_FILE_MS);
    const signal = AbortSignal.any([stop, deadline]);
    // A run that is stopped as it ends still gets one try.
    let filing = await send(stop.aborted ? AbortSignal.timeout(FILING_MS) : signal);
    while (filing.mayWorkLater) {
      await sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
      // Naming the deadline keeps it alive: `AbortSignal.any` holds its sources weakly.
      if (stop.aborted || deadline.aborted) break;
      filing = await send(signal);
    }
    return filing;
  }

  return { isOnDisk: notKept === undefined, send, insist };
}
