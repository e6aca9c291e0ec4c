// Which machine a host is: its identifiers, the hosts that resemble it, merging and deleting.
import { z } from 'zod';
import { Publisher } from '../../dnssd/publisher.js';
import { hashedIdentifiers, hostSummary } from '../../protocol/api.js';
import { IDENTIFIERS_PATH } from '../../protocol/endpoints.js';
import { identifier } from '../../protocol/inventory.js';
import { messageOf } from '../../support/text.js';
import type { Fleet } from '../fleet.js';
import type { ProxyPublication } from '../fleet-dns.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError, found } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import {
  distinctHosts,
  identifierColumns,
  machinesOf,
  saveIdentifiers,
  sharersOf,
} from '../identity/identifiers.js';
import { deleteHost, moveHistory } from '../identity/merge.js';
import type { HostChange } from '../ingest/host-change.js';
import { encodeRow, summaryOf } from '../store/host-rows.js';
import type { Db } from '../store/store.js';
import { type HostRow, tagsFromSet } from '../store/schema.js';

const MAX_SIMILAR = 20;
const UNPUBLISH_MS = 10_000;

function rowOf(db: Db, id: string): Promise<HostRow | undefined> {
  return db.selectFrom('hosts').selectAll().where('id', '=', id).executeTakeFirst();
}

function labelOf(row: HostRow): string {
  return `${summaryOf(row).name} (${row.id})`;
}

/** Ends the link and removes the DNS records of a host that has left the store. */
async function withdraw({ dns, cluster, log }: Fleet, row: HostRow): Promise<void> {
  cluster.broadcast({ type: 'review', ids: [row.id] });
  const { memory } = JSON.parse(row.proxied ?? '{}') as ProxyPublication;
  const signal = AbortSignal.timeout(UNPUBLISH_MS);
  await dns
    ?.use(
      (access) => new Publisher({}).unpublish(access, summaryOf(row), { memory, signal }),
      signal,
    )
    .catch((error: unknown) =>
      log.warn(`The DNS records of ${labelOf(row)} were not removed: ${messageOf(error)}`),
    );
  cluster.broadcast({ type: 'changed', ids: [row.id] });
}

export const HOST_IDENTITY_ROUTES: readonly Route[] = [
  route({
    method: 'POST',
    path: `/${IDENTIFIERS_PATH}`,
    summary: "Bring the identifiers of this agent's own host up to date",
    roles: ['agent'],
    body: hashedIdentifiers,
    async handle({ writer, principal, body }) {
      await writer.change(principal.host_id!, {
        run({ row }, tx) {
          Object.assign(row, identifierColumns(body));
          return saveIdentifiers(tx, row.id, body);
        },
      });
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/hosts/:id/similar',
    summary: `Up to ${MAX_SIMILAR} hosts that share a firmware id or a MAC address with this one`,
    roles: READERS,
    response: z.object({ items: z.array(hostSummary) }),
    async handle({ db, id }) {
      const [machine] = await machinesOf(db, [found(await rowOf(db, id), 'host')]);
      const { firmware, mac } = await sharersOf(db, machine!);
      const reported = distinctHosts([...mac, ...firmware]).filter(({ stream }) => stream !== null);
      return { items: reported.slice(0, MAX_SIMILAR).map(summaryOf) };
    },
  }),
  route({
    method: 'POST',
    path: '/api/v1/hosts/:id/merge',
    summary:
      'Take over the history, test records and tags of an offline host that is the same machine, and delete it',
    roles: ADMINS,
    body: z.strictObject({ from: identifier }),
    async handle(call) {
      const { id, body, writer, cluster, record } = call;
      if (body.from === id) throw new ApiError(400, 'A host cannot be merged with itself.');
      const run = async (host: HostChange, tx: Db): Promise<HostRow | ApiError> => {
        const other = await rowOf(tx, body.from);
        // Returned, since an error that is thrown here would fail the other hosts' changes in this
        // transaction.
        if (!other) return new ApiError(404, `There is no host ${body.from}.`);
        if (other.node !== null)
          return new ApiError(
            409,
            `${labelOf(other)} is online. Merge the offline host into the one that reports.`,
          );
        await moveHistory(tx, other.id, id);
        await deleteHost(tx, other.id);
        host.row.tags = { ...tagsFromSet(other.tags), ...host.row.tags };
        host.row.flags.clear();
        host.note('merged', `It was also ${labelOf(other)}.`);
        host.evaluate();
        await record(tx, 'host.merge', `${labelOf(other)} into ${labelOf(encodeRow(host.row))}`);
        return other;
      };
      const outcome = found(await writer.change(id, { devices: true, run }), 'host');
      if (outcome instanceof ApiError) throw outcome;
      await withdraw(call, outcome);
      cluster.broadcast({ type: 'review', ids: [id] });
      cluster.broadcast({ type: 'changed', ids: [id] });
    },
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/hosts/:id',
    summary: 'Delete a host with its devices, events and credential. Its test records stay.',
    roles: ADMINS,
    async handle(call) {
      const run = async (host: HostChange, tx: Db): Promise<HostRow> => {
        const row = encodeRow(host.row);
        await deleteHost(tx, row.id);
        await call.record(tx, 'host.delete', labelOf(row));
        return row;
      };
      await withdraw(call, found(await call.writer.change(call.id, { run }), 'host'));
    },
  }),
];
