// Writes the records that online.ts reads.
import { recordKey, type ResourceRecord } from '../dns/message/record.js';
import { operation } from '../dns/message/update.js';
import type { Name } from '../dns/name.js';
import { commit } from './commit.js';
import { mapBounded } from './concurrency.js';
import { heartbeatName, onlineName, type OnlineState } from './online.js';
import { pack } from './plan.js';
import { txtRecordsOfShape } from './records.js';
import { type Attributes, txtRecord } from './txt.js';
import type { ZoneAccess } from './zone-access.js';

const READS_AT_ONCE = 20;

/** The steps that leave `attributes` as the only record of its shape at a name, or none. */
async function stepsTo(
  access: ZoneAccess,
  name: Name,
  shape: 'online' | 'heartbeat',
  attributes: Attributes | undefined,
  signal?: AbortSignal,
): Promise<ResourceRecord[]> {
  const rrset = await access.read(name, 'TXT', signal);
  const held = txtRecordsOfShape(rrset, shape).map(({ record }) => record);
  const wanted = attributes ? [txtRecord(name, attributes)] : [];
  const notIn = (records: readonly ResourceRecord[]) => (record: ResourceRecord) =>
    !records.some((other) => recordKey(other) === recordKey(record));
  return [...held.filter(notIn(wanted)).map(operation.deleteRecord), ...wanted.filter(notIn(held))];
}

export interface HostOnline {
  readonly host: Name;
  /** Undefined removes the record. */
  readonly state: OnlineState | undefined;
}

function attributesFor(state: OnlineState): Attributes {
  return state.online ? { online: '1' } : { online: '0', since: String(state.since) };
}

/** Sends only what differs from the zone, many hosts to an update. */
export async function writeOnline(
  access: ZoneAccess,
  hosts: readonly HostOnline[],
  signal?: AbortSignal,
): Promise<void> {
  const steps = await mapBounded(hosts, READS_AT_ONCE, ({ host, state }) =>
    stepsTo(access, onlineName(host), 'online', state && attributesFor(state), signal),
  );
  for (const operations of pack(steps)) await commit(access, [], operations, signal);
}

/** `until` is in seconds since 1970. Undefined removes the heartbeat. */
export async function writeHeartbeat(
  access: ZoneAccess,
  until: number | undefined,
  signal?: AbortSignal,
): Promise<void> {
  const attributes = until === undefined ? undefined : { until: String(until) };
  const steps = await stepsTo(access, heartbeatName(access.zone), 'heartbeat', attributes, signal);
  if (steps.length > 0) await commit(access, [], steps, signal);
}

export async function hasHeartbeat(access: ZoneAccess, signal?: AbortSignal): Promise<boolean> {
  const rrset = await access.read(heartbeatName(access.zone), 'TXT', signal);
  return txtRecordsOfShape(rrset, 'heartbeat').length > 0;
}
