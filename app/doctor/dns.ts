import { randomBytes } from 'node:crypto';
import { DnsClient } from '../../dns/client/client.js';
import { DnsError } from '../../dns/errors.js';
import { makeQuery } from '../../dns/message/message.js';
import { makeRecord, type ResourceRecord } from '../../dns/message/record.js';
import { serverTime } from '../../dns/tsig/tsig.js';
import { operation } from '../../dns/message/update.js';
import { nameTaken, readClaim } from '../../dnssd/claim.js';
import { commit } from '../../dnssd/commit.js';
import { ZoneConnection, type ZoneTarget } from '../../dnssd/connect.js';
import { hostLabel, HostNames, plainName } from '../../dnssd/layout.js';
import { OPTIONAL_TYPES, refusesType } from '../../dnssd/optional-types.js';
import { type PublishedHost, readHost } from '../../dnssd/published-records.js';
import type { ZoneAccess } from '../../dnssd/zone-access.js';
import type { Host } from '../../inventory/device.js';
import { messageOf } from '../../support/text.js';
import { type Examine, judgeClock, warn } from './findings.js';
import { examineZone } from './zone.js';

/** Adds a record, reads it back and takes it away again, also when only the reading failed. */
async function tryRecord(access: ZoneAccess, record: ResourceRecord): Promise<void> {
  const removal = (): Promise<void> => commit(access, [], [operation.deleteRecord(record)]);
  await commit(access, [], [record]).catch(async (error: unknown) => {
    await removal().catch(() => {});
    throw error;
  });
  await removal();
}

/**
 * Addresses go at the host's own name, where a trial record would mislead clients. Deleting one
 * that is not there asks the policy the same question, and a record below the name shows up a
 * server that drops the type in silence.
 */
async function tryAddress(
  access: ZoneAccess,
  names: HostNames,
  record: ResourceRecord,
): Promise<void> {
  await commit(access, [], [operation.deleteRecord({ ...record, name: names.host })]);
  await tryRecord(access, record).catch((error: unknown) => {
    if (!(refusesType(error) && error.rcode === 'REFUSED')) throw error;
  });
}

async function examineTypes(
  examine: Examine,
  access: ZoneAccess,
  names: HostNames,
  withAddresses: boolean,
): Promise<void> {
  // BIND takes no address at a name with an underscore.
  const name = names.host.child(`doctor-${randomBytes(4).toString('hex')}`);
  const trial = (type: string, data: string): ResourceRecord =>
    makeRecord({ name, type, ttl: 1, data });
  const updates = await examine('update', async () => {
    await tryRecord(access, trial('TXT', 'trial'));
    for (const record of [trial('PTR', String(names.host)), trial('SRV', `0 0 0 ${names.host}`)]) {
      await tryRecord(access, record).catch((error: unknown) => {
        throw new Error(`Publishing needs ${record.type} records. ${messageOf(error)}`);
      });
    }
    return 'Trial TXT, PTR and SRV records were added, read back and removed.';
  });
  if (!updates) return;
  const examineOptional = (
    type: keyof typeof OPTIONAL_TYPES,
    attempt: () => Promise<void>,
  ): Promise<boolean> =>
    examine(type, async () => {
      try {
        await attempt();
        return 'The server takes it.';
      } catch (error) {
        if (!refusesType(error)) throw error;
        return warn(`The server does not take it. ${OPTIONAL_TYPES[type]}`);
      }
    });
  await examineOptional('HINFO', () => tryRecord(access, trial('HINFO', 'trial trial')));
  if (!withAddresses) return;
  await examineOptional('A', () => tryAddress(access, names, trial('A', '192.0.2.0')));
  await examineOptional('AAAA', () => tryAddress(access, names, trial('AAAA', '2001:db8::')));
}

async function examineSigning(
  examine: Examine,
  access: ZoneAccess,
  { key, gss, dnsApi }: ZoneTarget,
): Promise<void> {
  if (!key) {
    await examine('key', () =>
      gss || dnsApi
        ? 'Kerberos signs; the trial update tests it.'
        : warn(
            'Updates are not signed, so anyone at this address can forge them. Give --tsig-key or --gss.',
          ),
    );
    return;
  }
  if (access.forwards?.()) {
    await examine(
      'key',
      () => `${access.server} forwards updates to a primary that knows ${plainName(key.name)}.`,
    );
    return;
  }
  const client = new DnsClient({ server: access.endpoint, key, transport: 'tcp' });
  let ahead: number | undefined;
  await examine('key', async () => {
    const { tsig } = (await client.send(makeQuery(access.zone, 'SOA'))).message;
    ahead = tsig && serverTime(tsig.record) - Date.now() / 1000;
    return `${access.server} knows ${plainName(key.name)}.`;
  });
  if (ahead !== undefined) await examine('clock', () => judgeClock(ahead!, access.server));
}

/** What to blame when the zone's SOA cannot be read. */
function suspectOf(error: unknown): 'clock' | 'key' | 'zone' | 'primary' {
  if (!(error instanceof DnsError)) return 'primary';
  if (error.tsigError) return error.tsigError === 'BADTIME' ? 'clock' : 'key';
  return error.code === 'REFUSED' ? 'zone' : 'primary';
}

export async function examineDns(examine: Examine, target: ZoneTarget, host: Host): Promise<void> {
  const connection = new ZoneConnection(target);
  let access: ZoneAccess;
  try {
    access = await connection.use(async (candidate) => {
      await candidate.read(candidate.zone, 'SOA');
      return candidate;
    });
  } catch (error) {
    const name = suspectOf(error);
    const advice =
      name === 'primary' ? ' Check --dns-server, and that TCP gets through to it.' : '';
    await examine(name, () => ({ status: 'fail', detail: (error as Error).message + advice }));
    return;
  }
  try {
    const names = new HostNames(access.zone, hostLabel(host.name));
    await examine('zone', () => plainName(access.zone));
    await examine('primary', () => access.server);
    await examineSigning(examine, access, target);
    let inDns: PublishedHost | undefined;
    await examine('name', async () => {
      const claim = await readClaim(access, names);
      if (claim.holder !== undefined && claim.holder !== host.id) throw nameTaken(names, claim);
      inDns = await readHost(access, names, { instances: [], addresses: [] });
      return `${plainName(names.host)} is ${claim.holder ? "this machine's" : 'free'}.`;
    });
    if (!inDns) return;
    await examineTypes(examine, access, names, !target.leaveHostName && !inDns.summaryBelow);
    await examineZone(examine, access, target, names, inDns);
  } finally {
    connection.close();
  }
}
