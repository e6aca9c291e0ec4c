// An alert is in the database from the transaction that raised it until it is delivered.
import { randomUUID } from 'node:crypto';
import type { AlertEvent } from '../../protocol/alert-events.js';
import type { Tags } from '../../protocol/api.js';
import type { Db } from '../store/store.js';
import { fromSet, tagsFromSet } from '../store/schema.js';
import type { Channel } from './channel.js';
import type { Notice } from './message.js';
import { webhookBody } from './webhook.js';

export interface Alert {
  /** For people. */
  readonly notice: Notice;
  /** For a signed webhook. */
  readonly data: object;
  /** Of the host, the run or the token. */
  readonly tags: Tags;
}

export function hasEvent(channel: Channel, event: AlertEvent): boolean {
  return fromSet(channel.events).includes(event);
}

function wants(channel: Channel, { notice, tags }: Alert): boolean {
  const needed = Object.entries(tagsFromSet(channel.tags));
  return hasEvent(channel, notice.event) && needed.every(([key, value]) => tags[key] === value);
}

/** Queues the alert for those of the channels that have chosen its event and its tags. */
export async function queueAlert(
  tx: Db,
  channels: readonly Channel[],
  alert: Alert,
): Promise<void> {
  const now = Date.now();
  const { notice, data } = alert;
  for (const channel of channels.filter((one) => wants(one, alert)))
    await tx
      .insertInto('deliveries')
      .values({
        webhook_id: channel.id,
        message_id: randomUUID(),
        body:
          channel.type === 'webhook'
            ? webhookBody(notice.event, data, now)
            : JSON.stringify(notice),
        created_at: now,
        attempts: 0,
        due_at: now,
      })
      .execute();
}

/**
 * Queues the alert unless one with this key has been queued after `since`, by any server. One that
 * no channel wants is not remembered, so a channel that is added later still hears of it.
 */
export async function queueAlertOnce(
  db: Db,
  key: string,
  since: number,
  alert: Alert,
): Promise<void> {
  // Most calls end at one of these two reads, and so cost no write.
  const last = await db
    .selectFrom('raised_alerts')
    .select('at')
    .where('key', '=', key)
    .executeTakeFirst();
  if (last && last.at > since) return;
  const channels = await db.selectFrom('webhooks').selectAll().execute();
  if (!channels.some((channel) => wants(channel, alert))) return;
  await db.transaction().execute(async (tx) => {
    const at = Date.now();
    const claimed = await tx
      .insertInto('raised_alerts')
      .values({ key, at })
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet({ at }).where('raised_alerts.at', '<=', since),
      )
      .returning('key')
      .executeTakeFirst();
    if (claimed) await queueAlert(tx, channels, alert);
  });
}
