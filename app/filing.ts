// Gets a run's record to the server, now or later, and says what became of it.
import { thisMoment } from '../agent/spool/age.js';
import { Enrolment } from '../agent/central/enrolment.js';
import { ResultSpool } from '../agent/results/result-spool.js';
import type { TokensFor } from '../agent/results/send-result.js';
import type { ServerAddress } from '../agent/central/server-request.js';
import { inboxFolder } from '../installer/service/folders.js';
import type { TestRecord } from '../inventory/check/result.js';
import { messageOf, plural } from '../support/text.js';
import type { EnrolmentOptions } from './server-address.js';

/**
 * A line does not wait longer than this for the server, unless the unit may not leave without it.
 */
const FILING_MS = 3000;
const MUST_FILE_MS = 20_000;

export interface Filing {
  readonly filed: boolean;
  /** It is neither filed nor on the disk. */
  readonly isLost: boolean;
  readonly notices: readonly (string | undefined)[];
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

/**
 * Puts the record on the disk if it can, and returns the function that sends it, and then the
 * earlier ones.
 */
export function prepareFiling(
  record: TestRecord,
  server: ServerAddress,
  { dataDir, enrollToken, mustFile }: EnrolmentOptions & { readonly mustFile?: boolean },
): () => Promise<Filing> {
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

  return async () => {
    const lineSignal = AbortSignal.timeout(FILING_MS);
    const signal = mustFile ? AbortSignal.timeout(MUST_FILE_MS) : lineSignal;
    try {
      await spool.send(spooled, server, tokensUntil(signal), signal);
    } catch (error) {
      return unfiled(signal.aborted ? 'the server did not answer.' : sentenceOf(error));
    }
    const warning = notKept && `Had the server been away, the record would be lost: ${notKept}`;
    return { filed: true, isLost: false, notices: [await sendEarlier(lineSignal), warning] };
  };
}
