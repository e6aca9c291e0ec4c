import { setTimeout as sleep } from 'node:timers/promises';
import { DnsError } from '../dns/errors.js';
import { recordKey, type ResourceRecord } from '../dns/message/record.js';
import { PublishedRecords, type RRsetName } from './published-records.js';
import { plainName } from './layout.js';
import type { ZoneAccess } from './zone-access.js';

const READ_BACK_PAUSES_MS = [100, 900];
/** A secondary shows an update only after a transfer, and BIND sends NOTIFY at most every 5 s. */
const SECONDARY_PAUSES_MS = [100, 400, 500, ...Array<number>(14).fill(1000)];

/** Reads until the zone shows a change, or has had the time to. Resolves with the last reading. */
export async function readBack<T>(
  access: ZoneAccess,
  read: () => Promise<T>,
  showsChange: (reading: T) => boolean,
  signal?: AbortSignal,
): Promise<T> {
  let reading = await read();
  for (const pause of access.forwards?.() ? SECONDARY_PAUSES_MS : READ_BACK_PAUSES_MS) {
    if (showsChange(reading)) break;
    await sleep(pause, undefined, { signal });
    reading = await read();
  }
  return reading;
}

export function notApplied({ server, forwards }: ZoneAccess, { name, type }: RRsetName): DnsError {
  if (forwards?.())
    return new DnsError(
      'TIMEOUT',
      `${server} forwarded the update, but does not show it at ${plainName(name)} ${type} yet. Have the primary send it NOTIFY, or name the primary with --dns-server.`,
    );
  const message = `${server} answered the update but did not apply it to ${plainName(name)} ${type}. Check the zone's update policy, and that the name is not an alias (CNAME).`;
  return new DnsError('REFUSED', message);
}

/**
 * Sends one update and reads its RRsets back. A server may say NOERROR and do nothing, and a reply
 * that cannot be verified is neither success nor failure: only the zone can tell.
 */
export async function commit(
  access: ZoneAccess,
  prerequisites: readonly ResourceRecord[],
  operations: readonly ResourceRecord[],
  signal?: AbortSignal,
): Promise<void> {
  try {
    await access.update({ prerequisites, operations }, signal);
  } catch (error) {
    if (!(error instanceof DnsError && error.code === 'UNVERIFIED')) throw error;
  }
  // A later step on the same record overrules an earlier one.
  const expected = [...new Map(operations.map((step) => [recordKey(step), step])).values()];
  const findMissed = async (): Promise<ResourceRecord | undefined> => {
    const now = new PublishedRecords(access, signal);
    await now.fetch(expected);
    return expected.find((step) => now.has(step) !== (step.class === 'IN'));
  };
  const missed = await readBack(access, findMissed, (step) => step === undefined, signal);
  if (missed) throw notApplied(access, missed);
}
