// Apart from the schemas, so that the dashboard can have these without zod.
export const CHANNEL_TYPES = ['slack', 'teams', 'email', 'webhook'] as const;
export type ChannelType = (typeof CHANNEL_TYPES)[number];

export const ALERT_EVENTS = [
  'unit.failed',
  'unit.tested',
  'line.repeated_failure',
  'line.repeated_unknown',
  'filing.refused',
  'token.expiring',
  'host.failed',
  'host.recovered',
  'host.offline',
] as const;
export type AlertEvent = (typeof ALERT_EVENTS)[number];

/** These say that a whole line is in trouble, or soon will be. */
export const LINE_EVENTS: readonly AlertEvent[] = [
  'line.repeated_failure',
  'line.repeated_unknown',
  'filing.refused',
  'token.expiring',
];

export const MAIL_SECURITY = ['starttls', 'tls', 'none'] as const;
export type MailSecurity = (typeof MAIL_SECURITY)[number];

export const CHANNEL_DEFAULTS = { repeats: 3, digestSeconds: 10 } as const;

/**
 * People are not told of hosts that go offline, because every good unit is switched off in the end.
 */
export function defaultEvents(type: ChannelType): AlertEvent[] {
  if (type === 'webhook') return ['host.failed', 'host.recovered', 'host.offline'];
  return ALERT_EVENTS.filter((event) => event !== 'unit.tested' && event !== 'host.offline');
}
