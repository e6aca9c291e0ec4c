// The `_owner` record, which says whose a name is. Every update has it as a prerequisite.
import { DnsError } from '../dns/errors.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { operation, prerequisite, type Update } from '../dns/message/update.js';
import { printable } from '../support/text.js';
import { notApplied, readBack } from './commit.js';
import { type HostNames, plainName } from './layout.js';
import { txtRecordsOfShape } from './records.js';
import { txtRecord } from './txt.js';
import type { ZoneAccess } from './zone-access.js';

export class NameTakenError extends Error {
  override readonly name = 'NameTakenError';
}

export interface Claim {
  /** The whole RRset, as a prerequisite must give it. */
  readonly rrset: readonly ResourceRecord[];
  /** The id of the host that holds the name, and the record that says so. */
  readonly holder?: string;
  readonly record?: ResourceRecord;
}

export async function readClaim(
  access: ZoneAccess,
  names: HostNames,
  signal?: AbortSignal,
): Promise<Claim> {
  const rrset = await access.read(names.owner, 'TXT', signal);
  const [owner] = txtRecordsOfShape(rrset, 'owner');
  return { rrset, holder: owner?.attributes.id, record: owner?.record };
}

export function nameTaken(names: HostNames, { rrset, holder }: Claim): NameTakenError {
  const by =
    holder !== undefined
      ? `is held by another machine (host id ${printable(holder)})`
      : rrset.length > 0
        ? `is claimed by a TXT record at ${plainName(names.owner)} that Rollcall did not write`
        : 'is an alias (CNAME), which can have no other records';
  return new NameTakenError(
    `${plainName(names.host)} ${by}. Give this machine another name with --name${holder === undefined ? '' : ', or use --take-over if it is that machine, reimaged or repaired'}.`,
  );
}

export interface Claimant {
  readonly hostId: string;
  readonly takeOver?: boolean;
  /** Seconds since 1970. */
  readonly now: number;
}

/**
 * The update that makes the name ours. Its prerequisites fail if anything that it rests on has
 * changed.
 */
async function claimUpdate(
  access: ZoneAccess,
  names: HostNames,
  held: Claim,
  { hostId, takeOver, now }: Claimant,
  signal?: AbortSignal,
): Promise<Omit<Update, 'zone'>> {
  const ours = txtRecord(names.owner, { id: hostId });
  if (!held.record)
    return {
      prerequisites: [
        prerequisite.rrsetAbsent(names.owner, 'TXT'),
        prerequisite.rrsetAbsent(names.host, 'CNAME'),
      ],
      operations: [ours],
    };
  const places = takeOver ? [] : [names.host, names.summary];
  const summary = (
    await Promise.all(places.map((name) => access.read(name, 'TXT', signal)))
  ).flat();
  const leases = txtRecordsOfShape(summary, 'host').map(({ attributes }) =>
    Number(attributes.expires),
  );
  if (!takeOver && !(leases.length > 0 && leases.every((expires) => expires < now)))
    throw nameTaken(names, held);
  return {
    prerequisites: prerequisite.rrsetEquals([...held.rrset, ...summary]),
    operations: [operation.deleteRecord(held.record), ours],
  };
}

/**
 * Claims a name that is free, or whose holder's records have expired. The server decides between
 * two that try at once.
 */
export async function claimName(
  access: ZoneAccess,
  names: HostNames,
  claimant: Claimant,
  signal?: AbortSignal,
): Promise<Claim> {
  const { hostId } = claimant;
  const before = await readClaim(access, names, signal);
  if (before.holder === hostId) return before;
  const update = await claimUpdate(access, names, before, claimant, signal);
  let lostRace = false;
  try {
    await access.update(update, signal);
  } catch (error) {
    lostRace =
      error instanceof DnsError && (error.rcode === 'YXRRSET' || error.rcode === 'NXRRSET');
    if (!lostRace && !(error instanceof DnsError && error.code === 'UNVERIFIED')) throw error;
  }
  const after = await readBack(
    access,
    () => readClaim(access, names, signal),
    ({ holder }) => holder !== before.holder,
    signal,
  );
  if (after.holder === hostId) return after;
  throw lostRace || after.holder !== before.holder
    ? nameTaken(names, after)
    : notApplied(access, { name: names.owner, type: 'TXT' });
}
