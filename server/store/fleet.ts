// Questions about the fleet as it is now.
import { type Expression, sql, type SqlBool } from 'kysely';
import type { z } from 'zod';
import type { TrackedDevice } from '../../inventory/diff.js';
import { isPlumbing, type Kind, KINDS } from '../../inventory/kinds.js';
import type {
  deviceFilter,
  DeviceModel,
  FleetDevice,
  HostDetail,
  HostFilter,
  HostPage,
  hostQuery,
  Overview,
  Page,
  Paging,
  State,
} from '../../protocol/api.js';
import type { ProxyPublication } from '../fleet-dns.js';
import { candidatesFor, IN_SERVICE, ONLINE } from './host-kinds.js';
import { checkOf, type LoadedHost, summaryOf } from './host-rows.js';
import type { Db } from './store.js';
import { afterCursor, contains, matching, setHas, toPage } from './paging.js';
import { fromSet } from './schema.js';

/** Neither the server nor the agent has checked it against one. */
const NO_MANIFEST = sql<SqlBool>`judged is null and report not like '%"check":{%'`;
const MAX_MODELS = 2000;
/**
 * Where more hosts than this match, a page of them is found sooner by going through all hosts by
 * name.
 */
export const MAX_SORTED = 5000;

function hostConditions(filter: HostFilter): Expression<SqlBool> {
  const { q, state, verdict, missing, lacks, without, model, tag = '', flagged } = filter;
  const conditions = [
    state === 'retired' ? sql`retired <> 0` : IN_SERVICE,
    (state === 'online' || missing || lacks || without) && ONLINE,
    matching({
      model,
      verdict,
      state: state === 'online' || state === 'retired' ? undefined : state,
    }),
    missing && setHas('missing', missing),
    lacks && sql`not (${setHas('not_lacking', lacks)})`,
    without &&
      sql`(${setHas('missing', without)} or (${NO_MANIFEST} and not (${setHas('not_lacking', without)})))`,
    flagged !== undefined && (flagged ? sql`flags <> ''` : sql`flags = ''`),
    ...fromSet(tag)
      .slice(0, 20)
      .map((pair) => setHas('tags', pair)),
    ...(q?.toLowerCase().match(/\S+/g) ?? []).slice(0, 10).map((word) => contains('search', word)),
  ];
  return sql`${sql.join(conditions.filter(Boolean), sql` and `)}`;
}

export async function listHosts(
  db: Db,
  { after, limit, offset = 0, ...filter }: z.infer<typeof hostQuery>,
): Promise<HostPage> {
  const hosts = db.selectFrom('hosts').where(hostConditions(filter));
  const candidates = await candidatesFor(db, filter);
  const narrowed = candidates ? hosts.where(candidates) : hosts;
  const count = async (): Promise<number> =>
    (await narrowed.select((eb) => eb.fn.countAll<number>().as('total')).executeTakeFirstOrThrow())
      .total;
  const counted = candidates && (await count());
  const areFew = counted !== undefined && counted <= MAX_SORTED;
  // As an expression, the name cannot lead a planner to its index.
  const name = areFew ? sql`(sort_name || '')` : sql`sort_name`;
  const rows = await (areFew ? narrowed : hosts)
    .selectAll()
    .where(afterCursor(after, 'string', 'sort_name', 'id'))
    .orderBy(name)
    .orderBy('id')
    .limit(limit + 1)
    .offset(offset)
    .execute();
  const whole = !after && offset === 0 && rows.length <= limit;
  const total = whole ? rows.length : (counted ?? (await count()));
  return { ...toPage(rows, limit, summaryOf, (row) => [row.sort_name, row.id]), total };
}

export function detailOf({ row, state }: LoadedHost): HostDetail {
  const proxied = (JSON.parse(row.proxied ?? '{}') as ProxyPublication).status;
  const order = (device: TrackedDevice): string =>
    `${device.port?.path ?? device.node ?? ''} ${device.name}`;
  return {
    ...summaryOf(row),
    devices: state.devices.toSorted(
      (a, b) =>
        KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) ||
        order(a).localeCompare(order(b), 'en', { numeric: true }),
    ),
    probes: state.probes,
    dropOuts: state.dropOuts,
    check: checkOf(row, state),
    manifestId: row.manifest_id ?? undefined,
    dns:
      state.dns && proxied?.state !== 'removed'
        ? { ...state.dns, by: 'agent' }
        : proxied && { ...proxied, by: 'server' },
  };
}

export async function listDevices(
  db: Db,
  { after, limit, ...filter }: z.infer<typeof deviceFilter> & Paging,
): Promise<Page<FleetDevice>> {
  const rows = await db
    .selectFrom('devices')
    .innerJoin('hosts', 'hosts.id', 'devices.host_id')
    .select(['devices.host_id', 'devices.id', 'devices.facts', 'hosts.facts as host', 'hosts.node'])
    .where(IN_SERVICE)
    .where(
      matching({
        host_id: filter.host,
        kind: filter.kind,
        name: filter.name,
        vendor_id: filter.vendorId,
        product_id: filter.productId,
        serial: filter.serial,
        driver: filter.driver,
        driver_version: filter.driverVersion,
      }),
    )
    .where(afterCursor(after, 'string', 'devices.host_id', 'devices.id'))
    .orderBy('devices.host_id')
    .orderBy('devices.id')
    .limit(limit + 1)
    .execute();
  const toItem = (row: (typeof rows)[number]): FleetDevice => ({
    ...JSON.parse(row.facts),
    hostId: row.host_id,
    hostName: JSON.parse(row.host).name,
    online: row.node !== null,
  });
  return toPage(rows, limit, toItem, (row) => [row.host_id, row.id]);
}

/** The most common first. */
export async function listModels(db: Db, kind: Kind | undefined): Promise<DeviceModel[]> {
  const columns = ['kind', 'name', 'vendor_id', 'product_id', 'driver', 'driver_version'] as const;
  const rows = await db
    .selectFrom('devices')
    .select((eb) => [
      ...columns,
      eb.fn.countAll<number>().as('devices'),
      eb.fn.count<number>('host_id').distinct().as('hosts'),
    ])
    .where('kind', 'in', kind ? [kind] : KINDS.filter((one) => !isPlumbing(one)))
    .where('host_id', 'not in', db.selectFrom('hosts').select('id').where('retired', '<>', 0))
    .groupBy(columns)
    .orderBy('devices', 'desc')
    .orderBy(sql.join(columns.map((column) => sql.ref(column))))
    .limit(MAX_MODELS)
    .execute();
  return rows.map(({ vendor_id, product_id, driver, driver_version, ...row }) => ({
    ...row,
    kind: row.kind as Kind,
    vendorId: vendor_id || undefined,
    productId: product_id || undefined,
    driver: driver || undefined,
    driverVersion: driver_version || undefined,
  }));
}

export async function overviewOf(db: Db): Promise<Overview> {
  // In the order of the index that holds them.
  const columns = ['missing', 'state', 'site', 'line'] as const;
  const groups = await db
    .selectFrom('hosts')
    .select((eb) => [...columns, eb.fn.countAll<number>().as('hosts')])
    .where(IN_SERVICE)
    .groupBy(columns)
    // Settles the order of lines whose names compare as equal, such as 3 and 03.
    .orderBy('site')
    .orderBy('line')
    .execute();
  const blank = (): { states: Record<State, number>; missing: Partial<Record<Kind, number>> } => ({
    states: { pass: 0, fail: 0, unknown: 0, unchecked: 0, offline: 0 },
    missing: {},
  });
  const all = blank();
  const lines = new Map<string, Overview['lines'][number]>();
  for (const { site, line, state, missing, hosts } of groups) {
    const key = `${site}\n${line}`;
    if (!lines.has(key)) lines.set(key, { site, line, ...blank() });
    for (const tally of [all, lines.get(key)!]) {
      tally.states[state] += hosts;
      for (const kind of fromSet<Kind>(state === 'offline' ? '' : missing))
        tally.missing[kind] = (tally.missing[kind] ?? 0) + hosts;
    }
  }
  const record = await db.selectFrom('results').select('id').limit(1).executeTakeFirst();
  return {
    hasRecords: record !== undefined,
    states: all.states,
    missing: KINDS.flatMap((kind) => (all.missing[kind] ? { kind, hosts: all.missing[kind] } : [])),
    lines: [...lines]
      .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }))
      .map(([, line]) => line),
  };
}
