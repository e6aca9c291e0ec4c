// Asks the server where a unit stands.
import { callWithTokens, HttpError, type ServerAddress } from '../agent/central/server-request.js';
import { ResultSpool } from '../agent/results/result-spool.js';
import { inboxFolder } from '../installer/service/folders.js';
import { serialOf, type TestRecord } from '../inventory/check/result.js';
import type { Host } from '../inventory/device.js';
import { isSameSerial } from '../inventory/serial-number.js';
import { STANDING_PATH } from '../protocol/endpoints.js';
import type { Standing } from '../protocol/standing.js';
import type { AskStages } from '../station/route.js';
import { stationTokens } from './filing.js';
import { type EnrolmentOptions, serverAddress } from './server-address.js';

const ANSWER_MS = 5000;

/** Null for a unit that has had no run. */
export async function askStanding(
  server: ServerAddress,
  tokens: readonly string[],
  serial: string,
  signal: AbortSignal,
): Promise<Standing | null> {
  const path = `${STANDING_PATH}?${new URLSearchParams({ serial })}`;
  const reply = await callWithTokens(server, path, tokens, { signal }).catch((error: unknown) => {
    if (signal.aborted) throw new Error('It did not answer.');
    if (error instanceof HttpError && error.status === 404)
      throw new Error('It does not know the question. Upgrade it, or check its URL.');
    if (error instanceof SyntaxError) return undefined;
    throw error;
  });
  const { standingAnswer } = await import('../protocol/standing.js');
  const answer = standingAnswer.safeParse(reply);
  if (!answer.success) throw new Error('Its answer tells of no unit. Is that a Rollcall server?');
  return answer.data.unit;
}

/** The unit's records that still wait here are filed first, since the answer depends on them. */
export function stageAsker(options: EnrolmentOptions, host: Host): AskStages {
  const server = serverAddress(options);
  const spool = new ResultSpool(options.dataDir, inboxFolder());
  return async (serial, stop) => {
    const timeout = AbortSignal.timeout(ANSWER_MS);
    const signal = AbortSignal.any([stop, timeout]);
    const tokensFor = stationTokens(server, options, signal);
    const isOfUnit = (record: TestRecord): boolean => isSameSerial(serialOf(record) ?? '', serial);
    try {
      await spool.flush(server, tokensFor, signal, isOfUnit);
      return (await askStanding(server, await tokensFor(host), serial, signal))?.stages ?? [];
    } catch (error) {
      throw timeout.aborted ? new Error('It did not answer.') : error;
    }
  };
}
