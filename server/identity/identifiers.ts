// The identifiers that the store keeps for each host, and finding hosts by them.
import type { Host } from '../../inventory/device.js';
import type { HashedIdentifiers } from '../../protocol/api.js';
import type { Db } from '../store/store.js';
import type { HostRow } from '../store/schema.js';
import { firmwareHashesOf, type Machine, macsOf } from './evidence.js';
import { moveRecords } from './merge.js';

/** A whole batch can share an identifier. */
const MAX_SHARERS = 50;

export interface KnownMachine extends Machine {
  readonly row: HostRow;
}

export async function machinesOf(db: Db, rows: readonly HostRow[]): Promise<KnownMachine[]> {
  if (rows.length === 0) return [];
  const ids = rows.map(({ id }) => id);
  const macs = await db
    .selectFrom('host_identifiers')
    .selectAll()
    .where('kind', '=', 'mac')
    .where('host_id', 'in', ids)
    .execute();
  return rows.map((row) => ({
    row,
    host: JSON.parse(row.facts) as Host,
    identifiers: {
      machine: row.machine_mark ?? undefined,
      firmware: row.firmware_mark ?? undefined,
      mac: row.mac_mark ?? undefined,
      macs: macs.filter(({ host_id }) => host_id === row.id).map(({ value }) => value),
    },
  }));
}

export type Sharers = Record<'firmware' | 'mac', HostRow[]>;

/**
 * Other hosts with one of this machine's hardware identifiers. Those that share both kinds come
 * first.
 */
export async function sharersOf(db: Db, machine: Machine): Promise<Sharers> {
  // SQL has no empty list, and no identifier is empty.
  const hashes = ['', ...firmwareHashesOf(machine)];
  const macs = ['', ...macsOf(machine.identifiers)];
  const withMac = db
    .selectFrom('host_identifiers')
    .select('host_id')
    .where('kind', '=', 'mac')
    .where('value', 'in', macs);
  const others = db
    .selectFrom('hosts')
    .selectAll()
    .where('id', '<>', machine.host.id)
    .limit(MAX_SHARERS);
  const byFirmware = others
    .where('firmware_mark', 'in', hashes)
    .orderBy((eb) => eb('id', 'in', withMac), 'desc');
  const byMac = others.where('id', 'in', withMac).orderBy('last_seen', 'desc');
  return { firmware: await byFirmware.execute(), mac: await byMac.execute() };
}

export function distinctHosts(rows: readonly HostRow[]): HostRow[] {
  return [...new Map(rows.map((row) => [row.id, row])).values()];
}

export function identifierColumns({
  machine,
  firmware,
  mac,
}: HashedIdentifiers): Pick<HostRow, 'machine_mark' | 'firmware_mark' | 'mac_mark'> {
  return { machine_mark: machine ?? null, firmware_mark: firmware ?? null, mac_mark: mac ?? null };
}

/**
 * Replaces a host's addresses and aliases, and gives it the test records that were filed under
 * those.
 */
export async function saveIdentifiers(
  tx: Db,
  host_id: string,
  identifiers: HashedIdentifiers,
): Promise<void> {
  const aliases = [...new Set(identifiers.aliases)];
  const rows = [
    ...macsOf(identifiers).map((value) => ({ host_id, kind: 'mac' as const, value })),
    ...aliases.map((value) => ({ host_id, kind: 'alias' as const, value })),
  ];
  await tx
    .deleteFrom('host_identifiers')
    .where('host_id', '=', host_id)
    .where('kind', '<>', 'former')
    .execute();
  if (rows.length > 0) await tx.insertInto('host_identifiers').values(rows).execute();
  for (const alias of aliases.filter((one) => one !== host_id)) {
    const filed = await tx
      .selectFrom('results')
      .select('record')
      .where('host_id', '=', alias)
      .limit(MAX_SHARERS)
      .execute();
    const testers = filed.map(({ record }) => (JSON.parse(record) as { host: Host }).host);
    let areAllOurs = testers.length > 0 && testers.length < MAX_SHARERS;
    for (const tester of testers) areAllOurs &&= (await hostIdFor(tx, tester)) === host_id;
    if (areAllOurs) await moveRecords(tx, alias, host_id);
  }
}

/**
 * The host that a test record belongs to. A check that can read neither the agent's data folder nor
 * the firmware works out another id than the agent's. That id stays if it is a host's own, or could
 * mean more than one.
 */
export async function hostIdFor(db: Db, tester: Host): Promise<string> {
  const { id } = tester;
  if (await db.selectFrom('hosts').select('id').where('id', '=', id).executeTakeFirst()) return id;
  const [only, second] = await db
    .selectFrom('host_identifiers')
    .innerJoin('hosts', 'hosts.id', 'host_id')
    .select(['host_id', 'kind', 'mac_mark', 'facts'])
    .where('kind', 'in', ['alias', 'former'])
    .where('value', '=', id)
    .orderBy('host_id')
    .limit(3)
    .execute()
    .then((rows) => [...new Map(rows.map((row) => [row.host_id, row])).values()]);
  if (!only || second) return id;
  // An alias made of the machine id alone is that of every copy of the disk image.
  const isOfImageAlone = only.kind === 'alias' && !only.mac_mark && !tester.serialNumber;
  if (isOfImageAlone && (JSON.parse(only.facts) as Host).name !== tester.name) return id;
  return only.host_id;
}
