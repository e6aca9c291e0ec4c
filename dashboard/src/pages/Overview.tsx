import { type ReactNode, useState } from 'react';
import type { Kind } from '../../../inventory/kinds.js';
import type {
  FleetEvent,
  HostDetail,
  HostPage,
  Overview,
  Page,
  Sample,
  State,
} from '../../../protocol/api.js';
import type { ExpiringToken } from '../../../protocol/alerts.js';
import { useResource } from '../live.js';
import { Ago, Badge, Card, Empty, Loaded, PageHead, Table } from '../components/basics.js';
import { Hint } from '../components/Hint.js';
import { Chart } from '../components/Chart.js';
import { Events } from '../components/Events.js';
import { FirstAgent } from '../components/FirstAgent.js';
import { Results } from '../components/Results.js';
import { href } from '../route.js';
import { count, formatTags, kindName, lineFilter, lineName, STATE_NAMES } from '../words.js';
import { DeviceTable } from './host/DeviceTable.js';
import { Production } from './quality/Production.js';

const RANGES = [
  [1, '1 h'],
  [24, '24 h'],
  [168, '7 d'],
  [720, '30 d'],
] as const;

function History(): ReactNode {
  const [hours, setHours] = useState(24);
  const samples = useResource<Page<Sample>>(`samples?hours=${hours}`, {
    host: 'none',
    everyMs: 5000,
  });
  const ranges = RANGES.map(([value, text]) => (
    <button key={value} aria-pressed={value === hours} onClick={() => setHours(value)}>
      {text}
    </button>
  ));
  return (
    <Card title="Failures over time" action={<div className="segments">{ranges}</div>}>
      <Loaded of={samples}>{({ items }) => <Chart samples={items} />}</Loaded>
    </Card>
  );
}

function StateTiles({ states }: Pick<Overview, 'states'>): ReactNode {
  const shown: State[] = ['pass', 'fail', 'unknown', 'offline'];
  if (states.unchecked > 0) shown.push('unchecked');
  return (
    <div className="tiles">
      {shown.map((state) => (
        <a key={state} className="card tile" href={href('hosts', { state })}>
          <Badge tone={state}>{STATE_NAMES[state]}</Badge>
          <b>{count(states[state])}</b>
        </a>
      ))}
    </div>
  );
}

function Missing({ missing }: Pick<Overview, 'missing'>): ReactNode {
  const most = Math.max(...missing.map(({ hosts }) => hosts));
  return (
    <Card title="Missing, by kind">
      {missing.length === 0 && <Empty>No online host is missing anything.</Empty>}
      {missing.map(({ kind, hosts }) => (
        <a key={kind} className="bar" href={href('hosts', { missing: kind })}>
          <span>{kindName(kind)}</span> <b>{count(hosts)}</b>
          <i style={{ width: `${(hosts / most) * 100}%` }} />
        </a>
      ))}
    </Card>
  );
}

function Lines({ lines }: Pick<Overview, 'lines'>): ReactNode {
  return (
    <Card title="By line">
      <Table label="Lines" headings={['Line', 'Passing', 'Failing', 'Offline', 'Missing']}>
        {lines.map((line) => (
          <tr key={lineFilter(line)}>
            <td>
              <a href={href('hosts', { tag: lineFilter(line) })}>{lineName(line)}</a>
            </td>
            {(['pass', 'fail', 'offline'] as const).map((state) => (
              <td key={state}>{count(line.states[state])}</td>
            ))}
            <td>
              {Object.entries(line.missing).map(([kind, hosts]) => (
                <div key={kind} className="nowrap">
                  <a href={href('hosts', { tag: lineFilter(line), missing: kind })}>
                    {kindName(kind as Kind)}
                  </a>{' '}
                  × {hosts}
                </div>
              ))}
            </td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}

function Recent(): ReactNode {
  return (
    <Card title="Recent events" action={<a href={href('activity')}>All activity</a>}>
      <Loaded of={useResource<Page<FleetEvent>>('events?limit=7')}>
        {({ items }) => <Events items={items} />}
      </Loaded>
    </Card>
  );
}

function HostDevices({ id }: { id: string }): ReactNode {
  const { data: host } = useResource<HostDetail>(`hosts/${id}`, { host: id });
  return (
    host && (
      <Card
        title={`Devices of ${host.name}`}
        action={<a href={href(`hosts/${id}`)}>Open this host</a>}
      >
        {host.online &&
          host.check?.requirements.map(
            ({ name, verdict, reason, hint }, index) =>
              verdict !== 'pass' && (
                <p key={index} className={`notice ${verdict}`}>
                  <b>{name}.</b> {reason} <Hint verdict={verdict} hint={hint} />
                </p>
              ),
          )}
        <DeviceTable host={host} />
      </Card>
    )
  );
}

/** With one machine, as on a first run, its devices say more than counts of hosts. */
function OnlyHost(): ReactNode {
  const id = useResource<HostPage>('hosts?limit=1').data?.items[0]?.id;
  return id && <HostDevices id={id} />;
}

/** A line may file test records and run no agent. */
function WithoutHosts(): ReactNode {
  return (
    <Loaded of={useResource<Page<unknown>>('results?limit=1', { everyMs: 4000 })}>
      {({ items }) =>
        items.length === 0 ? (
          <FirstAgent />
        ) : (
          <>
            <Production alone />
            <Card title="Latest runs" action={<a href={href('results')}>All test records</a>}>
              <Results params={{ limit: 8 }} />
            </Card>
          </>
        )
      }
    </Loaded>
  );
}

function ExpiringTokens(): ReactNode {
  const { data } = useResource<Page<ExpiringToken>>('token-warnings', {
    host: 'none',
    everyMs: 30_000,
  });
  return data?.items.map(({ id, name, tags, expiresAt, expired, lastUsedAt }) => (
    <p key={id} className={`notice ${expired ? 'fail' : 'unknown'}`}>
      <b>
        The token “{name || id}”{formatTags(tags) && ` (${formatTags(tags)})`}{' '}
        {expired ? 'expired' : 'expires'} <Ago time={expiresAt} />.
      </b>{' '}
      {lastUsedAt && (
        <>
          It was last used <Ago time={lastUsedAt} />.{' '}
        </>
      )}
      Its stations {expired ? 'cannot' : 'then cannot'} file test records. An admin can make a new
      one, and revoke this one, under Settings.
    </p>
  ));
}

export function OverviewPage(): ReactNode {
  const overview = useResource<Overview>('overview');
  const total = Object.values(overview.data?.states ?? {}).reduce((sum, hosts) => sum + hosts, 0);
  return (
    <>
      <PageHead
        title="Overview"
        about={total > 0 && `${count(total)} ${total === 1 ? 'host' : 'hosts'} in service`}
      >
        {total > 0 && (
          <a className="button primary" href={href('hosts', { without: 'fingerprint' })}>
            Missing a fingerprint reader
          </a>
        )}
      </PageHead>
      <ExpiringTokens />
      <Loaded of={overview}>
        {({ states, missing, lines }) =>
          total === 0 ? (
            <WithoutHosts />
          ) : (
            <>
              <Production alone={false} />
              <StateTiles states={states} />
              {total === 1 && <OnlyHost />}
              <div className="split wide-first">
                <History />
                <Missing missing={missing} />
              </div>
              {total > 1 && (
                <div className="split roomy">
                  <Lines lines={lines} />
                  <Recent />
                </div>
              )}
            </>
          )
        }
      </Loaded>
    </>
  );
}
