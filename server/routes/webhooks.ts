import { z } from 'zod';
import {
  channelChoices,
  channelInfo,
  newChannel,
  receiverUrl,
  testOutcome,
} from '../../protocol/alerts.js';
import { webhookInfo } from '../../protocol/api.js';
import { identifier } from '../../protocol/inventory.js';
import { type Channel, originOf } from '../alerts/channel.js';
import { sendTest } from '../alerts/deliver.js';
import { ADMINS } from '../http/access.js';
import { found } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import {
  changeChannel,
  createChannel,
  deleteChannel,
  findChannel,
  listChannels,
} from '../store/channels.js';

function auditTarget(channel: Channel): string {
  return `${originOf(channel)} (${channel.id})`;
}

/** The signed webhooks alone. */
const SIGNED_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/webhooks',
    summary: 'The webhooks, and how their deliveries stand',
    roles: ADMINS,
    response: z.object({ items: z.array(webhookInfo) }),
    async handle({ db }) {
      const webhooks = (await listChannels(db)).filter(({ type }) => type === 'webhook');
      return {
        items: webhooks.map(({ id, origin, pending, lastError }) => ({
          id,
          origin,
          pending,
          lastError,
        })),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/api/v1/webhooks',
    summary: 'Add a webhook. Its signing secret is shown this once.',
    roles: ADMINS,
    body: z.strictObject({ url: receiverUrl }),
    response: z.object({ id: identifier, secret: z.string() }),
    handle: ({ db, body, record }) =>
      db.transaction().execute(async (tx) => {
        const channel = await createChannel(tx, { type: 'webhook', url: body.url });
        await record(tx, 'webhook.create', auditTarget(channel));
        return { id: channel.id, secret: channel.secret };
      }),
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/webhooks/:id',
    summary: 'Delete a webhook and what it has not been sent',
    roles: ADMINS,
    handle: ({ db, id, record }) =>
      db.transaction().execute(async (tx) => {
        const channel = await findChannel(tx, id);
        const webhook = found(channel?.type === 'webhook' && channel, 'webhook');
        await deleteChannel(tx, id);
        await record(tx, 'webhook.delete', auditTarget(webhook));
      }),
  }),
];

const CHANNEL_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/alert-channels',
    summary: 'Everywhere that alerts go, signed webhooks included, and how the deliveries stand',
    roles: ADMINS,
    response: z.object({ items: z.array(channelInfo) }),
    handle: async ({ db }) => ({ items: await listChannels(db) }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/alert-channels',
    summary: "Add an alert channel. A webhook's signing secret is shown this once.",
    roles: ADMINS,
    body: newChannel,
    response: z.object({ id: identifier, secret: z.string().optional() }),
    handle: ({ db, body, record }) =>
      db.transaction().execute(async (tx) => {
        const channel = await createChannel(tx, body);
        await record(tx, `${channel.type}.create`, auditTarget(channel));
        return { id: channel.id, secret: channel.type === 'webhook' ? channel.secret : undefined };
      }),
  }),
  route({
    method: 'PATCH',
    path: '/api/v1/alert-channels/:id',
    summary: 'Change what an alert channel is told',
    roles: ADMINS,
    body: channelChoices,
    handle: ({ db, id, body, record }) =>
      db.transaction().execute(async (tx) => {
        const channel = found(await findChannel(tx, id), 'alert channel');
        await changeChannel(tx, channel, body);
        await record(tx, `${channel.type}.change`, auditTarget(channel));
      }),
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/alert-channels/:id',
    summary: 'Delete an alert channel and what it has not been sent',
    roles: ADMINS,
    handle: ({ db, id, record }) =>
      db.transaction().execute(async (tx) => {
        const channel = found(await findChannel(tx, id), 'alert channel');
        await deleteChannel(tx, id);
        await record(tx, `${channel.type}.delete`, auditTarget(channel));
      }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/alert-channels/:id/test',
    summary: 'Send a test message now, and say how that went',
    roles: ADMINS,
    response: testOutcome,
    async handle(call) {
      const channel = found(await findChannel(call.db, call.id), 'alert channel');
      await call.record(call.db, `${channel.type}.test`, auditTarget(channel));
      const abandoned = new AbortController();
      call.reply.raw.once('close', () => abandoned.abort());
      const problem = await sendTest(call, channel, abandoned.signal);
      return { delivered: !problem, error: problem?.text };
    },
  }),
];

export const WEBHOOK_ROUTES: readonly Route[] = [...SIGNED_ROUTES, ...CHANNEL_ROUTES];
