import { type ReactNode, useState } from 'react';
import {
  ALERT_EVENTS,
  type AlertEvent,
  CHANNEL_DEFAULTS,
  CHANNEL_TYPES,
  type ChannelType,
  defaultEvents,
} from '../../../../protocol/alert-events.js';
import type { ChannelInfo } from '../../../../protocol/alerts.js';
import { Field } from '../../components/basics.js';
import { formatTags, parseTags } from '../../words.js';

export const TYPE_NAMES: Record<ChannelType, string> = {
  slack: 'Slack',
  teams: 'Teams',
  email: 'E-mail',
  webhook: 'Signed webhook',
};
export const EVENT_NAMES: Record<AlertEvent, string> = {
  'unit.failed': 'Unit failed',
  'line.repeated_failure': 'Repeated failure on a line',
  'unit.tested': 'Every test record',
  'line.repeated_unknown': 'Repeated unknown runs',
  'filing.refused': 'Test record refused',
  'token.expiring': 'Token about to expire',
  'host.failed': 'Host failed',
  'host.recovered': 'Host recovered',
  'host.offline': 'Host offline',
};
const URL_LABELS = {
  slack: 'Incoming webhook URL',
  teams: 'Workflows webhook URL',
  webhook: 'URL',
};

function textOf(form: FormData, key: string): string {
  return String(form.get(key) ?? '').trim();
}

function choicesOf(form: FormData): object {
  return {
    name: textOf(form, 'name'),
    events: form.getAll('events'),
    tags: parseTags(textOf(form, 'tags')),
    repeats: Number(form.get('repeats')),
    digestSeconds: form.has('digestSeconds') ? Number(form.get('digestSeconds')) : undefined,
  };
}

function destinationOf(type: ChannelType, form: FormData): object {
  if (type !== 'email') return { type, url: textOf(form, 'url') };
  const smtp = {
    host: textOf(form, 'host'),
    port: Number(form.get('port')) || undefined,
    security: form.get('security'),
    user: textOf(form, 'user') || undefined,
    password: form.get('password') || undefined,
  };
  const to = textOf(form, 'to').split(/[\s,;]+/);
  return { type, smtp, from: textOf(form, 'from'), to: to.filter(Boolean) };
}

function MailFields(): ReactNode {
  return (
    <>
      <div className="filters">
        <Field label="To">
          <input name="to" required placeholder="quality@plant.example, lead@plant.example" />
        </Field>
        <Field label="From">
          <input name="from" type="email" required />
        </Field>
      </div>
      <div className="filters">
        <Field label="Mail server">
          <input name="host" required placeholder="smtp.plant.example" />
        </Field>
        <Field label="Encryption">
          <select name="security" aria-label="Encryption">
            <option value="starttls">STARTTLS (587)</option>
            <option value="tls">TLS (465)</option>
            <option value="none">None (25)</option>
          </select>
        </Field>
        <Field label="Port">
          <input name="port" type="number" min={1} max={65_535} placeholder="the usual one" />
        </Field>
        <Field label="SMTP user">
          <input name="user" autoComplete="off" />
        </Field>
        <Field label="SMTP password">
          <input name="password" type="password" autoComplete="new-password" />
        </Field>
      </div>
    </>
  );
}

/** Adds a channel, or with `channel` changes what that one is told. */
export function ChannelForm({
  channel,
  busy,
  onSave,
  onCancel,
}: {
  channel?: ChannelInfo;
  busy: boolean;
  onSave: (body: object) => void;
  onCancel: () => void;
}): ReactNode {
  const [type, setType] = useState<ChannelType>(channel?.type ?? 'slack');
  const events = channel?.events ?? defaultEvents(type);
  const { repeats, digestSeconds } = channel ?? CHANNEL_DEFAULTS;
  return (
    <form
      className="channel-form"
      aria-label="Alert channel"
      onSubmit={(event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget);
        onSave({ ...choicesOf(form), ...(!channel && destinationOf(type, form)) });
      }}
    >
      <div className="filters">
        <Field label="Channel name">
          <input
            name="name"
            maxLength={100}
            defaultValue={channel?.name}
            placeholder="Line 3 leads"
            autoFocus
          />
        </Field>
        <Field label="Send by">
          <select
            aria-label="Send by"
            value={type}
            disabled={channel !== undefined}
            onChange={({ target }) => setType(target.value as ChannelType)}
          >
            {CHANNEL_TYPES.map((one) => (
              <option key={one} value={one}>
                {TYPE_NAMES[one]}
              </option>
            ))}
          </select>
        </Field>
      </div>
      {!channel && type === 'email' && <MailFields />}
      {!channel && type !== 'email' && (
        <Field label={URL_LABELS[type]}>
          <input name="url" type="url" required autoComplete="off" />
        </Field>
      )}
      <fieldset key={type} className="row">
        <legend className="muted">Events</legend>
        {ALERT_EVENTS.map((one) => (
          <label key={one}>
            <input
              type="checkbox"
              name="events"
              value={one}
              defaultChecked={events.includes(one)}
            />{' '}
            {EVENT_NAMES[one]}
          </label>
        ))}
      </fieldset>
      <div className="filters">
        <Field label="Only with these tags">
          <input
            name="tags"
            defaultValue={formatTags(channel?.tags ?? {})}
            placeholder="site=berlin, line=3"
          />
        </Field>
        <Field label="Repeated: units in a row">
          <input name="repeats" type="number" required min={2} max={1000} defaultValue={repeats} />
        </Field>
        {type !== 'webhook' && (
          <Field label="Digest: quiet seconds">
            <input
              name="digestSeconds"
              type="number"
              required
              min={0}
              max={3600}
              defaultValue={digestSeconds}
            />
          </Field>
        )}
      </div>
      <div className="row">
        <button className="primary" disabled={busy}>
          Save channel
        </button>
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
      </div>
    </form>
  );
}
