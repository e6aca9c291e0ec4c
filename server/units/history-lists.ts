// Events and test records, newest first, with what units and parts add to them.
import { type Expression, sql, type SqlBool } from 'kysely';
import type { z } from 'zod';
import type { Kind } from '../../inventory/kinds.js';
import type {
  eventFilter,
  FiledResult,
  FleetEvent,
  Page,
  Paging,
  resultFilter,
} from '../../protocol/api.js';
import { newestFirst } from '../store/history.js';
import { afterCursor, matching, toPage, within } from '../store/paging.js';
import { isoTime } from '../store/schema.js';
import type { Db } from '../store/store.js';
import { serialKey } from './keys.js';

/** The rows in which each `serial_key` can be found beside a spelling of it. */
const SPELLINGS = {
  host_parts: sql`select serial from host_parts`,
  units: sql`select results.serial from units
    join runs on runs.unit_id = units.id join results on results.id = runs.id`,
};

/** In any of its spellings. */
function hasSerial(serial: string | undefined, of: keyof typeof SPELLINGS): Expression<SqlBool> {
  if (serial === undefined) return sql`1 = 1`;
  return sql`serial in (${SPELLINGS[of]} where serial_key = ${serialKey(serial)} union select ${serial})`;
}

export function listEvents(
  db: Db,
  { after, limit, host, serial, kind, type, ...period }: z.infer<typeof eventFilter> & Paging,
): Promise<Page<FleetEvent>> {
  const events = db
    .selectFrom('events')
    .selectAll()
    .select((eb) =>
      eb.selectFrom('hosts').select('facts').whereRef('hosts.id', '=', 'events.host_id').as('host'),
    )
    .where(matching({ host_id: host, kind, type: type === 'hardware' ? undefined : type }))
    .where(hasSerial(serial, 'host_parts'))
    .where(within('at', period))
    .$if(type === 'hardware', (query) => query.where('device_id', 'is not', null));
  return newestFirst(events, { after, limit }, (row): FleetEvent => ({
    id: row.id,
    time: isoTime(row.at),
    hostId: row.host_id,
    hostName: JSON.parse(row.host ?? '{}').name ?? row.host_id,
    type: row.type as FleetEvent['type'],
    deviceId: row.device_id ?? undefined,
    kind: (row.kind as Kind | null) ?? undefined,
    name: row.name ?? undefined,
    serialNumber: row.serial ?? undefined,
    detail: row.detail ?? undefined,
  }));
}

export async function listResults(
  db: Db,
  { after, limit, host, serial, verdict, ...period }: z.infer<typeof resultFilter> & Paging,
): Promise<Page<FiledResult>> {
  const rows = await db
    .selectFrom('results')
    // A record that the first release stored twice has a run only once.
    .leftJoin('runs', 'runs.id', 'results.id')
    .select(['results.id', 'record', 'received_at', 'at', 'site', 'line', 'counts'])
    .where(matching({ host_id: host, 'results.verdict': verdict }))
    .where(hasSerial(serial, 'units'))
    .where(within('received_at', period))
    .where(afterCursor(after, 'number', 'results.id'))
    .orderBy('results.id', 'desc')
    .limit(limit + 1)
    .execute();
  const toResult = (row: (typeof rows)[number]): FiledResult => ({
    ...JSON.parse(row.record),
    receivedAt: isoTime(row.received_at),
    correctedTime: row.at === null ? undefined : isoTime(row.at),
    site: row.site ?? undefined,
    line: row.line ?? undefined,
    counts: row.counts === 1,
  });
  return toPage(rows, limit, toResult, ({ id }) => [id]);
}
