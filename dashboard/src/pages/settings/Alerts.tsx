import { type ReactNode, useState } from 'react';
import { ALERT_EVENTS } from '../../../../protocol/alert-events.js';
import type { ChannelInfo, TestOutcome } from '../../../../protocol/alerts.js';
import type { Page } from '../../../../protocol/api.js';
import { api } from '../../api.js';
import { useResource } from '../../live.js';
import { Badge, Card, Empty, Loaded, Outcome, Table } from '../../components/basics.js';
import { type Action, useAction } from '../../session.js';
import { formatTags } from '../../words.js';
import { ChannelForm, EVENT_NAMES, TYPE_NAMES } from './ChannelForm.js';

function ChannelRow({
  channel,
  action,
  onEdit,
}: {
  channel: ChannelInfo;
  action: Action;
  onEdit: () => void;
}): ReactNode {
  const { id, type, name, origin, to, events, tags, pending, dropped, lastError } = channel;
  const label = name || origin;
  const chosen = ALERT_EVENTS.filter((event) => events.includes(event));
  const test = async (): Promise<void> => {
    const { delivered, error } = await api<TestOutcome>(`alert-channels/${id}/test`, 'POST');
    if (!delivered) throw new Error(`The test to ${label} failed: ${error}.`);
  };
  const remove = (): void => {
    if (confirm(`Delete the channel ${label}?`))
      action.run(() => api(`alert-channels/${id}`, 'DELETE'), 'Deleted.');
  };
  return (
    <tr>
      <td>
        {name ? `${name} (${TYPE_NAMES[type]})` : TYPE_NAMES[type]}
        <div className="muted">{to?.join(', ') ?? origin}</div>
      </td>
      <td>
        {chosen.map((event) => EVENT_NAMES[event]).join(', ')}
        <div className="muted">{formatTags(tags)}</div>
      </td>
      <td>
        <Badge tone={lastError ? 'fail' : 'pass'}>{lastError ?? 'ok'}</Badge>
        {dropped > 0 && <div className="muted">{dropped} given up</div>}
      </td>
      <td>{pending}</td>
      <td>
        <div className="row channel-actions">
          <button
            aria-label={`Send a test to ${label}`}
            disabled={action.busy}
            onClick={() => action.run(test, `${label} accepted the test.`)}
          >
            Send a test
          </button>
          <button aria-label={`Edit ${label}`} onClick={onEdit}>
            Edit
          </button>
          <button aria-label={`Delete ${label}`} onClick={remove}>
            Delete
          </button>
        </div>
      </td>
    </tr>
  );
}

export function Alerts(): ReactNode {
  const action = useAction();
  const channels = useResource<Page<ChannelInfo>>('alert-channels', {
    host: 'none',
    everyMs: 5000,
  });
  const [open, setOpen] = useState<ChannelInfo | 'new'>();
  const [secret, setSecret] = useState<string>();
  const edited = open === 'new' ? undefined : open;
  const save = async (body: object): Promise<void> => {
    if (edited) await api(`alert-channels/${edited.id}`, 'PATCH', body);
    else setSecret((await api<{ secret?: string }>('alert-channels', 'POST', body)).secret);
    setOpen(undefined);
  };
  return (
    <Card title="Alerts" action={<button onClick={() => setOpen('new')}>Add a channel</button>}>
      {open && (
        <ChannelForm
          key={edited?.id ?? 'new'}
          channel={edited}
          busy={action.busy}
          onSave={(body) => action.run(() => save(body))}
          onCancel={() => setOpen(undefined)}
        />
      )}
      <Outcome of={action} />
      {secret && (
        <div role="status" className="notice pass">
          Its messages are signed with this secret, which is shown only once.<pre>{secret}</pre>
        </div>
      )}
      <Loaded of={channels}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty>
              Nobody is told of failures yet. Add Slack, Teams, e-mail or a signed webhook.
            </Empty>
          ) : (
            <Table
              label="Alert channels"
              headings={['Channel', 'Events', 'State', 'Waiting', 'Action']}
            >
              {items.map((channel) => (
                <ChannelRow
                  key={channel.id}
                  channel={channel}
                  action={action}
                  onEdit={() => setOpen(channel)}
                />
              ))}
            </Table>
          )
        }
      </Loaded>
    </Card>
  );
}
