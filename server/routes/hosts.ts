import { z } from 'zod';
import {
  deviceFilter,
  deviceModel,
  dnsRecords,
  fleetDevice,
  hostDetail,
  hostQuery,
  hostSummary,
  overview,
  pageOf,
  paging,
  tagsSchema,
} from '../../protocol/api.js';
import { LEAVE_PATH } from '../../protocol/endpoints.js';
import { count, identifier, kindSchema } from '../../protocol/inventory.js';
import { dnsRecordsOf } from '../host-dns.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError, found } from '../http/api-error.js';
import { type Call, type Route, route } from '../http/route.js';
import type { HostChange } from '../ingest/host-change.js';
import { detailOf, listDevices, listHosts, listModels, overviewOf } from '../store/fleet.js';
import { loadHost } from '../store/host-rows.js';
import type { Db } from '../store/store.js';
import { RETIRED } from '../store/schema.js';

async function alter(
  { id, writer, cluster, record }: Call<unknown, unknown>,
  action: string,
  change: (host: HostChange, tx: Db) => unknown,
): Promise<void> {
  const run = async (host: HostChange, tx: Db): Promise<boolean> => {
    await change(host, tx);
    host.evaluate();
    await record(tx, action, `${host.row.facts.name} (${id})`);
    return true;
  };
  found(await writer.change(id, { devices: true, run }), 'host');
  cluster.broadcast({ type: 'review', ids: [id] });
}

function action(
  name: string,
  summary: string,
  change: (host: HostChange, tx: Db) => unknown,
): Route {
  return route({
    method: 'POST',
    path: `/api/v1/hosts/:id/${name}`,
    summary,
    roles: ADMINS,
    handle: (call) => alter(call, `host.${name}`, change),
  });
}

function retire({ row }: HostChange): void {
  row.retired = RETIRED.byAdmin;
}

export const HOST_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/overview',
    summary: 'Counts by state, by missing kind and by line',
    roles: READERS,
    response: overview,
    handle: ({ db }) => overviewOf(db),
  }),
  route({
    method: 'GET',
    path: '/api/v1/hosts',
    summary: 'Hosts, by name',
    roles: READERS,
    query: hostQuery,
    response: z.object({
      items: z.array(hostSummary).readonly(),
      next: z.string().nullable(),
      total: count,
    }),
    handle: ({ db, query }) => listHosts(db, query),
  }),
  route({
    method: 'GET',
    path: '/api/v1/hosts/:id',
    summary: 'One host, with its devices and its check',
    roles: READERS,
    response: hostDetail,
    handle: async ({ db, id }) => detailOf(found(await loadHost(db, id), 'host')),
  }),
  route({
    method: 'GET',
    path: '/api/v1/hosts/:id/dns',
    summary: "A host's DNS records, compared with the zone if this server can reach it",
    roles: READERS,
    response: dnsRecords,
    handle: async ({ db, id, dns }) => dnsRecordsOf(found(await loadHost(db, id), 'host'), dns),
  }),
  route({
    method: 'PATCH',
    path: '/api/v1/hosts/:id',
    summary: "Replace a host's tags",
    roles: ADMINS,
    body: z.strictObject({ tags: tagsSchema }),
    handle: (call) =>
      alter(call, 'host.tag', ({ row }) => {
        row.tags = call.body.tags;
      }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/hosts/:id/rescan',
    summary: 'Ask a host to scan now',
    roles: ADMINS,
    async handle({ db, id, cluster, record }) {
      const { row, state } = found(await loadHost(db, id), 'host');
      if (row.node === null) throw new ApiError(409, 'The host is offline.');
      await record(db, 'host.rescan', `${state.host.name} (${id})`);
      cluster.broadcast({ type: 'rescan', ids: [id] });
    },
  }),
  action('retire', 'Take a host out of the fleet and out of DNS, and keep its history', retire),
  route({
    method: 'POST',
    path: '/api/v1/hosts/retire',
    summary: 'Retire many hosts. If an id is unknown, none is retired.',
    roles: ADMINS,
    body: z.strictObject({ ids: z.array(identifier).min(1).max(1000) }),
    response: z.object({ retired: count }),
    async handle(call) {
      const ids = [...new Set(call.body.ids)];
      const rows = await call.db.selectFrom('hosts').select('id').where('id', 'in', ids).execute();
      const known = new Set(rows.map(({ id }) => id));
      const unknown = ids.find((id) => !known.has(id));
      if (unknown) throw new ApiError(404, `There is no host ${unknown}. None was retired.`);
      await Promise.all(ids.map((id) => alter({ ...call, id }, 'host.retire', retire)));
      return { retired: ids.length };
    },
  }),
  route({
    method: 'POST',
    path: `/${LEAVE_PATH}`,
    summary: "Retire this agent's own host, until it connects again",
    roles: ['agent'],
    handle: (call) =>
      alter({ ...call, id: call.principal.host_id! }, 'host.uninstall', ({ row }) => {
        row.retired ||= RETIRED.uninstalled;
      }),
  }),
  action(
    'revoke',
    "End a host's credential; it cannot enrol again until it is restored",
    ({ row }, tx) => {
      row.revoked = 1;
      return tx.deleteFrom('tokens').where('host_id', '=', row.id).execute();
    },
  ),
  action('restore', 'Undo a retirement, or let a revoked host enrol again', ({ row }) =>
    Object.assign(row, { retired: 0, revoked: 0 }),
  ),
  action(
    'dismiss',
    "Clear a host's flags, and forget the kinds that it had and no manifest requires",
    ({ row }) => {
      row.flags.clear();
      if (row.verdict === 'unchecked') row.absences = {};
    },
  ),
  route({
    method: 'GET',
    path: '/api/v1/devices',
    summary: 'Devices across the fleet',
    roles: READERS,
    query: deviceFilter.extend(paging.shape),
    response: pageOf(fleetDevice),
    handle: ({ db, query }) => listDevices(db, query),
  }),
  route({
    method: 'GET',
    path: '/api/v1/device-models',
    summary: 'Devices counted by model and driver version; the 2,000 most common',
    roles: READERS,
    query: z.strictObject({ kind: kindSchema.optional() }),
    response: z.object({ items: z.array(deviceModel) }),
    handle: async ({ db, query }) => ({ items: await listModels(db, query.kind) }),
  }),
];
