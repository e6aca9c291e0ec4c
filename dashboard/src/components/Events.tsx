import type { ReactNode } from 'react';
import type { FleetEvent } from '../../../protocol/api.js';
import { href } from '../route.js';
import { Ago, Badge, type Tone } from './basics.js';

export const EVENT_LOOKS: Record<FleetEvent['type'], readonly [Tone, string]> = {
  attached: ['pass', 'Attached'],
  detached: ['fail', 'Detached'],
  changed: ['unchecked', 'Changed'],
  unknown: ['unknown', 'Unknown'],
  verdict: ['unchecked', 'Verdict'],
  online: ['unchecked', 'Online'],
  offline: ['offline', 'Offline'],
  gap: ['unknown', 'Gap'],
  reimaged: ['unchecked', 'Reimaged'],
  merged: ['unchecked', 'Merged'],
};

function Event({ event, withHost }: { event: FleetEvent; withHost: boolean }): ReactNode {
  const { type, name, detail = '', serialNumber, hostId, hostName, time } = event;
  const [, verdict, reason] =
    (type === 'verdict' && /^(pass|fail|unknown):? ?(.*)/.exec(detail)) || [];
  const [tone, word] = verdict ? [verdict as Tone, `Check: ${verdict}`] : EVENT_LOOKS[type];
  return (
    <li>
      <Badge tone={tone}>{word}</Badge>
      <div>
        {withHost && <a href={href(`hosts/${hostId}`)}>{hostName}</a>} {name}{' '}
        <span className="muted">
          {reason ?? (detail === 'ok' && type === 'attached' ? '' : detail)}
        </span>{' '}
        {serialNumber && (
          <a className="small" href={href('activity', { serial: serialNumber })}>
            {serialNumber}
          </a>
        )}
      </div>
      <Ago time={time} />
    </li>
  );
}

export function Events({
  items,
  withHost = true,
}: {
  items: readonly FleetEvent[];
  withHost?: boolean;
}): ReactNode {
  return (
    <ol className="events">
      {items.map((event) => (
        <Event key={event.id} event={event} withHost={withHost} />
      ))}
    </ol>
  );
}
