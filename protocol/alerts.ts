// The API's alert channels. A channel is one place that alerts go to, with its choice of events and
// tags.
import { z } from 'zod';
import { ALERT_EVENTS, CHANNEL_DEFAULTS, CHANNEL_TYPES, MAIL_SECURITY } from './alert-events.js';
import { tagsSchema, tokenInfo, webhookInfo } from './api.js';
import { count } from './inventory.js';

export const receiverUrl = z
  .url({ protocol: /^https?$/ })
  .max(2000)
  .refine((text) => !/^[^/]*\/\/[^/]*@/.test(text), 'must not hold a user or password');

const oneLine = z.string().regex(/^[^\p{Cc}]*$/u, 'must be one line of text');
const address = z
  .email({ pattern: z.regexes.html5Email, error: 'must be an e-mail address' })
  .max(254);

const choices = z.strictObject({
  name: oneLine.max(100),
  events: z.array(z.enum(ALERT_EVENTS)).min(1, 'choose at least one').max(20),
  tags: tagsSchema.describe('The tags that a host or a run must have.'),
  repeats: z
    .int()
    .min(2)
    .max(1000)
    .describe(
      `How many units in a row make a repeated failure, or runs a repeated unknown; ${CHANNEL_DEFAULTS.repeats} by default.`,
    ),
  digestSeconds: z
    .int()
    .min(0)
    .max(3600)
    .describe(
      `Alerts closer together than this are one message; ${CHANNEL_DEFAULTS.digestSeconds} by default.`,
    ),
});
export const channelChoices = choices.partial();
export type ChannelChoices = z.infer<typeof channelChoices>;

const smtp = z
  .strictObject({
    host: z.union([z.hostname(), z.ipv6()], 'must be a host name or an IP address, without a port'),
    port: z
      .int()
      .min(1)
      .max(65_535)
      .optional()
      .describe('By default 587, or 465 with `tls` and 25 with `none`.'),
    security: z.enum(MAIL_SECURITY).default('starttls'),
    user: oneLine.min(1).max(254).optional(),
    password: oneLine.min(1).max(1000).optional(),
  })
  .refine(
    ({ user, password }) => (user === undefined) === (password === undefined),
    'give both user and password',
  )
  .refine(
    ({ security, password }) => security !== 'none' || !password,
    'a password needs starttls or tls',
  );

export const newChannel = z.discriminatedUnion('type', [
  channelChoices.extend({ type: z.enum(['webhook', 'slack', 'teams']), url: receiverUrl }),
  channelChoices.extend({
    type: z.literal('email'),
    smtp,
    from: address,
    to: z.array(address).min(1).max(50),
  }),
]);
export type NewChannel = z.infer<typeof newChannel>;

export const channelInfo = webhookInfo.extend({
  type: z.enum(CHANNEL_TYPES),
  ...choices.shape,
  to: z.array(z.string()).optional(),
  dropped: count.describe('Alerts that were refused for good, or given up.'),
});
export type ChannelInfo = z.infer<typeof channelInfo>;

export const expiringToken = tokenInfo
  .pick({ id: true, name: true, tags: true, expiresAt: true, expired: true, lastUsedAt: true })
  .required({ expiresAt: true });
export type ExpiringToken = z.infer<typeof expiringToken>;

export const testOutcome = z.object({ delivered: z.boolean(), error: z.string().optional() });
export type TestOutcome = z.infer<typeof testOutcome>;
