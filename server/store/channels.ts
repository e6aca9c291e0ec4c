// Alert channels of every type are rows of `webhooks`.
import { randomBytes } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { type AlertEvent, CHANNEL_DEFAULTS, defaultEvents } from '../../protocol/alert-events.js';
import type { ChannelChoices, ChannelInfo, NewChannel } from '../../protocol/alerts.js';
import { type Channel, originOf } from '../alerts/channel.js';
import type { MailSettings } from '../alerts/email.js';
import type { Db } from './store.js';
import { fromSet, tagsFromSet, tagsToSet, toSet } from './schema.js';
import { newId } from './tokens.js';

const SMTP_PORTS = { starttls: 587, tls: 465, none: 25 };

function destinationOf(request: NewChannel): Pick<Channel, 'url' | 'secret' | 'mail'> {
  if (request.type !== 'email') {
    const secret = request.type === 'webhook' ? `whsec_${randomBytes(32).toString('base64')}` : '';
    return { url: new URL(request.url).href, secret, mail: null };
  }
  const { host, security, port = SMTP_PORTS[security], user, password = '' } = request.smtp;
  const mail: MailSettings = {
    version: 1,
    host,
    port,
    security,
    user,
    from: request.from,
    to: request.to,
  };
  return {
    url: `smtp://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    secret: password,
    mail: JSON.stringify(mail),
  };
}

export async function createChannel(tx: Db, request: NewChannel): Promise<Channel> {
  const channel: Channel = {
    id: newId(),
    type: request.type,
    ...destinationOf(request),
    name: request.name ?? '',
    events: toSet(new Set(request.events ?? defaultEvents(request.type))),
    tags: tagsToSet(request.tags ?? {}),
    repeats: request.repeats ?? CHANNEL_DEFAULTS.repeats,
    digest_seconds: request.digestSeconds ?? CHANNEL_DEFAULTS.digestSeconds,
    last_error: null,
    dropped: 0,
  };
  await tx.insertInto('webhooks').values(channel).execute();
  return channel;
}

export function findChannel(db: Db, id: string): Promise<Channel | undefined> {
  return db.selectFrom('webhooks').selectAll().where('id', '=', id).executeTakeFirst();
}

export async function changeChannel(
  tx: Db,
  channel: Channel,
  choices: ChannelChoices,
): Promise<void> {
  const { name = channel.name, events, tags, repeats, digestSeconds } = choices;
  await tx
    .updateTable('webhooks')
    .set({
      name,
      events: events && toSet(new Set(events)),
      tags: tags && tagsToSet(tags),
      repeats,
      digest_seconds: digestSeconds,
    })
    .where('id', '=', channel.id)
    .execute();
}

export async function deleteChannel(tx: Db, id: string): Promise<void> {
  await tx.deleteFrom('webhooks').where('id', '=', id).execute();
  await tx.deleteFrom('deliveries').where('webhook_id', '=', id).execute();
}

/** Without their secrets. */
export async function listChannels(db: Db): Promise<ChannelInfo[]> {
  const rows = await db
    .selectFrom('webhooks')
    .selectAll()
    .select((eb) =>
      eb
        .selectFrom('deliveries')
        .select(eb.fn.countAll<number>().as('count'))
        .whereRef('webhook_id', '=', 'webhooks.id')
        .as('pending'),
    )
    .orderBy('id')
    .execute();
  return rows.map((row) => ({
    id: row.id,
    type: row.type,
    name: row.name,
    origin: originOf(row),
    to: row.mail ? [...(JSON.parse(row.mail) as MailSettings).to] : undefined,
    events: fromSet<AlertEvent>(row.events),
    tags: tagsFromSet(row.tags),
    repeats: row.repeats,
    digestSeconds: row.digest_seconds,
    pending: row.pending ?? 0,
    dropped: row.dropped,
    lastError: row.last_error ?? undefined,
  }));
}
