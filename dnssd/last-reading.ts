import { recordKey, type ResourceRecord } from '../dns/message/record.js';
import { PublishedRecords, type RRsetName, rrsetKey } from './published-records.js';
import type { ZoneAccess } from './zone-access.js';

/** The RRsets that one server last gave. That an RRset is empty is never remembered. */
export class LastReading {
  readonly #rrsets = new Map<string, ResourceRecord[]>();
  /** Always asks the server, and remembers what it says. */
  readonly fresh: ZoneAccess;
  /** Asks the server only for what is not remembered. */
  readonly remembered: Pick<ZoneAccess, 'read'> = {
    read: async (name, type, signal) =>
      this.#rrsets.get(rrsetKey({ name, type })) ?? this.fresh.read(name, type, signal),
  };

  constructor(readonly access: ZoneAccess) {
    this.fresh = {
      ...access,
      read: async (name, type, signal) => {
        const records = await access.read(name, type, signal);
        if (records.length > 0) this.#rrsets.set(rrsetKey({ name, type }), records);
        else this.#rrsets.delete(rrsetKey({ name, type }));
        return records;
      },
    };
  }

  /** Asks the server whether it still holds these RRsets as they are remembered. */
  async stillHolds(rrsets: readonly RRsetName[], signal?: AbortSignal): Promise<boolean> {
    const remembered = rrsets.filter((rrset) => this.#rrsets.has(rrsetKey(rrset)));
    const now = new PublishedRecords(this.access, signal);
    await now.fetch(remembered);
    return remembered.every((rrset) =>
      areSameRecords(this.#rrsets.get(rrsetKey(rrset))!, now.at(rrset.name, rrset.type)),
    );
  }
}

function areSameRecords(
  before: readonly ResourceRecord[],
  after: readonly ResourceRecord[],
): boolean {
  const ttls = new Map(before.map((record) => [recordKey(record), record.ttl]));
  return (
    before.length === after.length &&
    after.every((record) => ttls.get(recordKey(record)) === record.ttl)
  );
}
