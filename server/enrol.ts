import { sql } from 'kysely';
import type { Host } from '../inventory/device.js';
import type { EnrolmentRequest } from '../protocol/api.js';
import { ID_TAKEN } from '../protocol/endpoints.js';
import { ApiError } from './http/api-error.js';
import {
  isSameMachine,
  isWeaklyIdentified,
  knowsIdentifiersOf,
  type Machine,
} from './identity/evidence.js';
import {
  distinctHosts,
  identifierColumns,
  machinesOf,
  saveIdentifiers,
  type Sharers,
  sharersOf,
} from './identity/identifiers.js';
import { moveHistory } from './identity/merge.js';
import { blankHost } from './store/host-rows.js';
import type { Db } from './store/store.js';
import { fromSet, type HostRow, RETIRED, tagsFromSet, tagsToSet, toSet } from './store/schema.js';
import { insertToken, type Principal } from './store/tokens.js';

/**
 * The one offline host that is the same machine, unless that is the host whose disk it was told
 * apart from.
 */
async function reimagedHost(
  tx: Db,
  comer: Machine,
  sharers: Sharers,
  clonedFrom?: string,
): Promise<HostRow | undefined> {
  const candidates = await machinesOf(tx, distinctHosts([...sharers.firmware, ...sharers.mac]));
  const [only, second] = candidates.filter((known) => isSameMachine(known, comer));
  if (!only || second) return undefined;
  return only.row.node === null && only.row.id !== clonedFrom ? only.row : undefined;
}

/** The verdict was about the unit as it was, and does not carry over. */
async function inherit(tx: Db, former: string, host: Host, now: number): Promise<void> {
  const { id } = host;
  await tx.deleteFrom('tokens').where('host_id', '=', former).execute();
  await tx
    .updateTable('hosts')
    .set({ id, facts: JSON.stringify(host), verdict: 'unknown', missing: '' })
    .where('id', '=', former)
    .execute();
  for (const table of ['devices', 'failed_hosts'] as const)
    await tx.updateTable(table).set({ host_id: id }).where('host_id', '=', former).execute();
  await moveHistory(tx, former, id);
  await tx
    .insertInto('events')
    .values({ at: now, host_id: id, type: 'reimaged', detail: `It was the host ${former}.` })
    .execute();
}

function othersWith(
  tx: Db,
  id: string,
  column: 'machine_mark' | 'id',
  value = '',
): Promise<HostRow[]> {
  return tx
    .selectFrom('hosts')
    .selectAll()
    .where(column, '=', value)
    .where('id', '<>', id)
    .limit(1)
    .execute();
}

/** Flags the hosts that have something in common with this one, and resolves with its own flags. */
async function flagSharers(
  tx: Db,
  request: EnrolmentRequest,
  sharers: Sharers,
  former?: string,
): Promise<string[]> {
  const { host, marks: identifiers, clonedFrom } = request;
  const sharersByFlag = {
    'cloned-image': [
      ...(await othersWith(tx, host.id, 'machine_mark', identifiers.machine)),
      ...(await othersWith(tx, host.id, 'id', clonedFrom)),
    ],
    'duplicate-firmware-id': sharers.firmware,
    'duplicate-mac': sharers.mac,
  };
  const own = new Set<string>();
  const theirs = new Map<string, Set<string>>();
  for (const [flag, rows] of Object.entries(sharersByFlag)) {
    for (const row of rows.filter(({ id }) => id !== former)) {
      own.add(flag);
      const flags = theirs.get(row.id) ?? new Set(fromSet(row.flags));
      if (!flags.has(flag)) theirs.set(row.id, flags.add(flag));
    }
  }
  for (const [id, flags] of theirs)
    await tx
      .updateTable('hosts')
      .set({ flags: toSet(flags) })
      .where('id', '=', id)
      .execute();
  // Without privileges Linux hides the firmware's ids, which says nothing about them.
  if (!identifiers.firmware && (host.elevated || host.os?.includes('Windows')))
    own.add('no-firmware-id');
  return [...own];
}

/** Gives a host its credential, and ends any that it had. */
export function enrol(
  db: Db,
  token: Pick<Principal, 'id' | 'tags'> | undefined,
  request: EnrolmentRequest,
): Promise<string> {
  const { host, marks: identifiers } = request;
  return db.transaction().execute(async (tx) => {
    const now = Date.now();
    const same = await tx
      .selectFrom('hosts')
      .selectAll()
      .where('id', '=', host.id)
      .executeTakeFirst();
    const comer = { host, identifiers };
    if (request.first && same?.stream && isWeaklyIdentified(comer))
      throw new ApiError(
        ID_TAKEN,
        'A host has this id already, and too little shows that it is this machine.',
      );
    const sharers = await sharersOf(tx, comer);
    const known = same ?? (await reimagedHost(tx, comer, sharers, request.clonedFrom));
    if (known?.retired === RETIRED.byAdmin || known?.revoked)
      throw new ApiError(
        403,
        'This host has been retired, or its credential revoked. An admin can restore it.',
      );
    if (token && same) {
      if (same.node) throw new ApiError(409, 'A host with this id is connected already.');
      const [enrolled] = await machinesOf(tx, [same]);
      if (!knowsIdentifiersOf(enrolled!, comer))
        throw new ApiError(
          409,
          'A host with this id was enrolled from other hardware. Run "rollcall reset-identity".',
        );
    }
    // An enrolment whose answer was lost is repeated, and must not use the token up.
    if (token && !(same && same.stream === null)) {
      const used = await tx
        .updateTable('tokens')
        .set({ uses_left: sql`uses_left - 1` })
        .where('id', '=', token.id)
        .where((eb) => eb('uses_left', 'is', null).or('uses_left', '>', 0))
        .executeTakeFirst();
      if (used.numUpdatedRows === 0n) throw new ApiError(401, 'The enrolment token is used up.');
    }
    if (!known) await tx.insertInto('hosts').values(blankHost(host, now)).execute();
    else if (!same) await inherit(tx, known.id, host, now);

    const flags = await flagSharers(tx, request, sharers, known?.id);
    const tags = tagsToSet({
      ...tagsFromSet(known?.tags ?? ''),
      ...request.tags,
      ...tagsFromSet(token?.tags ?? ''),
    });
    const values = {
      tags,
      flags: toSet(flags),
      ...identifierColumns(identifiers),
      policy_revision: -1,
    };
    await tx.updateTable('hosts').set(values).where('id', '=', host.id).execute();
    await saveIdentifiers(tx, host.id, identifiers);
    await tx.deleteFrom('tokens').where('host_id', '=', host.id).execute();
    return (await insertToken(tx, { role: 'agent', host_id: host.id })).token;
  });
}
