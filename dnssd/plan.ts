// From what DNS holds and what it should hold to the updates that close the gap.
import { encodeRecord, isType, recordKey, type ResourceRecord } from '../dns/message/record.js';
import { operation } from '../dns/message/update.js';
import type { PublishedRecords } from './published-records.js';
import type { HostNames } from './layout.js';

/**
 * Uncompressed, and well under a message's 65,535 octets, to leave room for the prerequisite and a
 * signature.
 */
const MAX_UPDATE_BYTES = 48_000;

export interface Difference {
  readonly remove: readonly ResourceRecord[];
  readonly add: readonly ResourceRecord[];
}

/**
 * To `refresh`, records that are there already are added again, which is what resets their age on a
 * server that scavenges.
 */
export function difference(
  published: PublishedRecords,
  desired: readonly ResourceRecord[],
  refresh = false,
): Difference {
  const wanted = new Set(desired.map(recordKey));
  return {
    remove: published.ours.filter((record) => !wanted.has(recordKey(record))),
    // Adding to an RRset sets its TTL, which is not ours to change when someone else has records in
    // it.
    add: desired
      .filter((record) => refresh || !published.has(record))
      .map((record) => ({
        ...record,
        ttl: published.foreign(record.name, record.type)[0]?.ttl ?? record.ttl,
      })),
  };
}

/** Packs groups of operations into as few updates as fit, and never splits a group. */
export function pack(groups: Iterable<readonly ResourceRecord[]>): ResourceRecord[][] {
  const updates: ResourceRecord[][] = [];
  let size = Infinity;
  for (const group of groups) {
    const bytes = group.reduce((sum, record) => sum + encodeRecord(record).length, 0);
    if (bytes === 0) continue;
    if (size + bytes > MAX_UPDATE_BYTES) {
      updates.push([]);
      size = 0;
    }
    updates.at(-1)!.push(...group);
    size += bytes;
  }
  return updates;
}

/**
 * One device's operations are one group, so it changes atomically. New pages are linked first and
 * the host's summary comes last, so that whatever an interrupted run leaves can be found again;
 * removals precede additions, so that no list passes its limit on the way.
 */
export function toUpdates(names: HostNames, { remove, add }: Difference): ResourceRecord[][] {
  const newPages: ResourceRecord[] = [];
  const devices = new Map<string, ResourceRecord[]>();
  const summary: ResourceRecord[] = [];
  for (const step of [...remove.map(operation.deleteRecord), ...add.map(operation.add)]) {
    const subject = isType(step, 'PTR') ? step.data.target : step.name;
    if (names.kindOf(subject))
      devices.set(subject.key, [...(devices.get(subject.key) ?? []), step]);
    else (step.type === 'PTR' && step.class === 'IN' ? newPages : summary).push(step);
  }
  return pack([newPages, ...devices.values(), summary]);
}
