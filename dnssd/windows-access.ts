import { DnsError } from '../dns/errors.js';
import { recordKey, type ResourceRecord } from '../dns/message/record.js';
import { modifyRecords, type SECURITY_MODES } from '../dns/windows/modify.js';
import { rrsetKey } from './published-records.js';
import type { ZoneAccess } from './zone-access.js';

function byRRset(records: readonly ResourceRecord[]): ResourceRecord[][] {
  const groups = new Map<string, ResourceRecord[]>();
  for (const record of records)
    if (!groups.get(rrsetKey(record))?.push(record)) groups.set(rrsetKey(record), [record]);
  return [...groups.values()];
}

/**
 * Updates through `DnsModifyRecordsInSet`, which takes one RRset at a time and no prerequisites.
 * Those are checked by query instead, so an update here is neither atomic nor safe from a race; in
 * Active Directory the first writer's ownership of a name closes that race.
 */
export function windowsAccess(direct: ZoneAccess, mode: keyof typeof SECURITY_MODES): ZoneAccess {
  return {
    ...direct,
    async update({ prerequisites = [], operations }, signal) {
      for (const rrset of byRRset(prerequisites)) {
        const { name, type, data } = rrset[0]!;
        const keys = (records: readonly ResourceRecord[]): string =>
          JSON.stringify(records.map(recordKey).sort());
        if (keys(await direct.read(name, type, signal)) === keys(data ? rrset : [])) continue;
        throw new DnsError('REFUSED', `${name} ${type} is not what the update requires.`, {
          rcode: data ? 'NXRRSET' : 'YXRRSET',
        });
      }
      for (const steps of byRRset(operations)) {
        signal?.throwIfAborted();
        await modifyRecords(
          steps.filter((step) => step.class === 'IN'),
          steps.filter((step) => step.class !== 'IN'),
          mode,
        );
      }
    },
  };
}
