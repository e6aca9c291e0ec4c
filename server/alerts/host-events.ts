// Alerts about hosts: one failed, recovered or went offline.
import type { HostSummary } from '../../protocol/api.js';
import type { Fleet } from '../fleet.js';
import { RECONNECT_MS } from '../jobs/presence.js';
import { type DecodedRow, encodeRow, summaryOf } from '../store/host-rows.js';
import type { Db } from '../store/store.js';
import type { Channel } from './channel.js';
import { noticeOf } from './message.js';
import { type Alert, hasEvent, queueAlert } from './queue.js';

const EVENTS = { failing: 'host.failed', ok: 'host.recovered', offline: 'host.offline' } as const;
const WORDS = { failing: 'failed', ok: 'recovered', offline: 'went offline' } as const;
/** The signed webhook's body is fixed: what a host's summary gains stays out of it. */
const WEBHOOK_HOST_KEYS: readonly string[] = [
  'cpu',
  'deviceCount',
  'elevated',
  'firmwareId',
  'flags',
  'id',
  'lastSeen',
  'missing',
  'model',
  'name',
  'online',
  'os',
  'retired',
  'revoked',
  'serialNumber',
  'since',
  'state',
  'tags',
  'vendor',
] satisfies (keyof HostSummary)[];

function alertOf(row: DecodedRow): Alert {
  const host = summaryOf(encodeRow(row));
  const check = row.judged ?? row.report.check;
  const details = [
    [row.model, row.site, row.line && `line ${row.line}`].filter(Boolean).join(', '),
  ];
  if (row.alerting === 'failing') {
    const failed = check?.requirements.filter(({ verdict }) => verdict === 'fail');
    const reasons = failed?.map(({ name, reason }) => `${name}: ${reason}`);
    details.push(...(reasons ?? host.missing.map(({ kind, was }) => `Missing: ${was ?? kind}`)));
  }
  const title = `Host ${host.name} ${WORDS[row.alerting]}`;
  const hostInBody = Object.fromEntries(
    Object.entries(host).filter(([key]) => WEBHOOK_HOST_KEYS.includes(key)),
  );
  return {
    notice: noticeOf(EVENTS[row.alerting], title, details, `hosts/${row.id}`),
    data: { host: hostInBody, check },
    tags: host.tags,
  };
}

/**
 * A good host that is switched on again is a recovery only to a channel that hears of hosts going
 * offline.
 */
async function audienceOf(
  tx: Db,
  row: DecodedRow,
  channels: readonly Channel[],
): Promise<readonly Channel[]> {
  if (row.alerting === 'failing')
    await tx
      .insertInto('failed_hosts')
      .values({ host_id: row.id })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  if (row.alerting !== 'ok') return channels;
  const failed = await tx
    .deleteFrom('failed_hosts')
    .where('host_id', '=', row.id)
    .returning('host_id')
    .execute();
  return failed.length > 0
    ? channels
    : channels.filter((channel) => hasEvent(channel, 'host.offline'));
}

/** Queues an alert for each host whose new condition has outlasted the hold-down. */
export async function raiseHostAlerts({ db, writer }: Fleet, startedAt: number): Promise<void> {
  const due = await db
    .selectFrom('hosts')
    .select('id')
    .where('alert_due', 'is not', null)
    .where('alert_due', '<=', Date.now())
    .$if(Date.now() < startedAt + RECONNECT_MS, (query) =>
      query.where((eb) => eb('alerting', '<>', 'offline').or('since', '>', startedAt)),
    )
    .limit(1000)
    .execute();
  const channels = due.length > 0 ? await db.selectFrom('webhooks').selectAll().execute() : [];
  const raise = (id: string): Promise<void> =>
    writer.change(id, {
      async run({ row }, tx) {
        if (row.alert_due === null || row.alert_due > Date.now()) return;
        await queueAlert(tx, await audienceOf(tx, row, channels), alertOf(row));
        row.alerted = row.alerting;
        row.alert_due = null;
      },
    });
  await Promise.all(due.map(({ id }) => raise(id)));
}
