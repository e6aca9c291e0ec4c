// Writes what a fleet's agents and its server would publish as zone text, which BIND loads faster
// than it takes updates.
import { appendFileSync } from 'node:fs';
import { formatRecord, Name } from '../../dist/dns/index.js';
import { desiredRecords } from '../../dist/dnssd/desired.js';
import { FleetIndex } from '../../dist/dnssd/fleet-index.js';
import { PublishedRecords, rrsetKey } from '../../dist/dnssd/published-records.js';
import { HostNames } from '../../dist/dnssd/layout.js';
import { txtRecord } from '../../dist/dnssd/txt.js';
import { serve } from './serve.js';
import { tablet } from './tablet.js';

serve({
  async write(file, origin, hosts) {
    const append = (records) => appendFileSync(file, `${records.map(formatRecord).join('\n')}\n`);
    const lists = new Map();
    const access = {
      zone: Name.from(origin),
      read: async (name, type) => lists.get(rrsetKey({ name, type })) ?? [],
      async update({ operations }) {
        for (const record of operations)
          lists.set(rrsetKey(record), [...(lists.get(rrsetKey(record)) ?? []), record]);
        append(operations);
      },
    };
    const index = await FleetIndex.read(access);
    for (let n = 0; n < hosts; n++) {
      const state = tablet(n);
      const names = new HostNames(access.zone, state.host.name);
      const publication = {
        state,
        addresses: [],
        seenKinds: [],
        all: false,
        now: Math.floor(Date.now() / 1000),
      };
      const { records, instances } = desiredRecords(names, publication, {
        published: new PublishedRecords(access),
        instances: [],
        pages: [0],
      });
      append([txtRecord(names.host.child('_owner'), { id: state.host.id }), ...records]);
      index.set(
        names.host,
        instances.map(({ name }) => name),
      );
    }
    await index.flush(access);
  },
});
