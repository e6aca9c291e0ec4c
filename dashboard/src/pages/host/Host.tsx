import { type ReactNode, useState } from 'react';
import { machineText, sizeText } from '../../../../inventory/describe.js';
import type { FleetEvent, HostDetail } from '../../../../protocol/api.js';
import { api } from '../../api.js';
import { useResource } from '../../live.js';
import {
  Badge,
  Card,
  Empty,
  FactList,
  Field,
  Loaded,
  Outcome,
  PageHead,
  Table,
  When,
} from '../../components/basics.js';
import { Hint } from '../../components/Hint.js';
import { Events } from '../../components/Events.js';
import { Paged } from '../../components/Paged.js';
import { Results } from '../../components/Results.js';
import { href } from '../../route.js';
import { useAction, useIsAdmin } from '../../session.js';
import { formatTags, kindName, parseTags, STATE_NAMES } from '../../words.js';
import { DeviceTable } from './DeviceTable.js';
import { DnsCard } from './DnsCard.js';
import { DropOutNotices } from './DropOuts.js';
import { SameMachine } from './SameMachine.js';

const FLAG_TEXTS: Record<HostDetail['flags'][number], string> = {
  'cloned-image': 'Its disk image was cloned from, or to, another host.',
  'duplicate-firmware-id': 'Another host has the same firmware UUID or serial number.',
  'duplicate-mac': 'Another host has one of its MAC addresses.',
  'no-firmware-id': 'Its firmware gives only placeholders for its UUID and serial number.',
  refused: "The server refused its agent's last report, so what is shown may be out of date.",
  'shared-credential': "A second machine has tried to connect with this host's credential.",
};

function Verdict({ host: { check, online, manifestId } }: { host: HostDetail }): ReactNode {
  return (
    <Card
      title={online ? 'Check' : 'Last known check'}
      action={
        manifestId && (
          <a href={href(`manifests/${manifestId}`)}>{check?.product ?? 'Its manifest'}</a>
        )
      }
    >
      {check?.presenceOnly && (
        <p className="muted">
          Presence only. The manifest's tests and steps are run by <code>rollcall check</code>, at
          the unit.
        </p>
      )}
      {check ? (
        <Table label="Requirements" headings={['Result', 'Requirement', 'Expected', 'Details']}>
          {check.requirements.map(({ name, verdict, expected, reason, hint }, index) => (
            <tr key={index}>
              <td>
                <Badge tone={online ? verdict : 'offline'}>{verdict}</Badge>
              </td>
              <td>{name}</td>
              <td className="nowrap">{expected}</td>
              <td>
                {reason} <Hint verdict={verdict} hint={hint} />
              </td>
            </tr>
          ))}
        </Table>
      ) : (
        <Empty>
          No manifest applies to this host. <a href={href('manifests')}>Manifests</a> are assigned
          by model or tag.
        </Empty>
      )}
    </Card>
  );
}

function Facts({ host }: { host: HostDetail }): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const tags = formatTags(host.tags);
  const facts = {
    Model: machineText(host),
    'Serial number': host.serialNumber,
    System: host.os,
    Processor: host.cpu,
    Memory: host.memoryBytes && sizeText(host.memoryBytes),
    Firmware: host.firmwareVersion,
    Id: host.id,
    Tags: !isAdmin && tags,
  };
  return (
    <Card title="About">
      <FactList facts={facts} />
      {isAdmin && (
        <form
          key={tags}
          className="filters"
          action={(form) =>
            action.run(
              () => api(`hosts/${host.id}`, 'PATCH', { tags: parseTags(String(form.get('tags'))) }),
              'Saved.',
            )
          }
        >
          <Field label="Tags">
            <input name="tags" defaultValue={tags} placeholder="site=berlin, line=3" />
          </Field>
          <button disabled={action.busy}>Save tags</button>
        </form>
      )}
      <Outcome of={action} />
    </Card>
  );
}

function Probes({ host: { probes } }: { host: HostDetail }): ReactNode {
  return (
    <Card title="Probes">
      <div className="row">
        {probes.map(({ name, status }, index) => (
          <Badge
            key={index}
            tone={status === 'ok' ? 'pass' : status === 'failed' ? 'fail' : 'unchecked'}
          >
            {name}
            {status !== 'ok' && `: ${status}`}
          </Badge>
        ))}
      </div>
      {probes.map(
        ({ name, error }, index) =>
          error && (
            <p key={index} className="notice unknown">
              {name}: {error} Its devices are unknown, not absent.
            </p>
          ),
      )}
    </Card>
  );
}

function Head({ host }: { host: HostDetail }): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const { id, name, state, online, retired, revoked, flags, missing } = host;
  const button = (text: string, path: string, done: string, warning?: string): ReactNode => (
    <button
      disabled={action.busy}
      onClick={() =>
        (!warning || confirm(warning)) && action.run(() => api(`hosts/${id}/${path}`, 'POST'), done)
      }
    >
      {text}
    </button>
  );
  const remove = async (): Promise<void> => {
    if (
      !confirm(
        `Delete ${name} with its devices and timeline? Its test records stay. This cannot be undone.`,
      )
    )
      return;
    await api(`hosts/${id}`, 'DELETE');
    location.hash = href('hosts');
  };
  return (
    <>
      <PageHead
        title={name}
        about={
          <>
            <Badge tone={state}>{retired ? 'Retired' : STATE_NAMES[state]}</Badge> since{' '}
            <When time={host.since} />
          </>
        }
      >
        {isAdmin &&
          online &&
          button('Rescan now', 'rescan', 'The host has been asked to scan. Any change shows here.')}
        {isAdmin &&
          (flags.length > 0 || (!host.check && missing.length > 0)) &&
          button('Dismiss warnings', 'dismiss', 'Dismissed.')}
        {isAdmin &&
          !revoked &&
          !retired &&
          button(
            'Revoke credential',
            'revoke',
            'Revoked.',
            `Revoke the credential of ${name}? It cannot report until it is restored and enrols again.`,
          )}
        {isAdmin &&
          !retired &&
          button(
            'Retire',
            'retire',
            'Retired.',
            `Retire ${name}? It leaves the fleet and DNS; its history stays.`,
          )}
        {isAdmin && (retired || revoked) && button('Restore', 'restore', 'Restored.')}
        {isAdmin && (
          <button disabled={action.busy} onClick={() => action.run(remove)}>
            Delete
          </button>
        )}
      </PageHead>
      <Outcome of={action} />
      {!online && (
        <p className="notice offline">
          {revoked && 'Its credential is revoked. '}Offline, and last seen{' '}
          <When time={host.lastSeen} />. These are its last known devices.
        </p>
      )}
      {missing.map(({ kind, since, was }) => (
        <p key={kind} className="notice fail">
          <b>{kindName(kind)} missing</b> since <When time={since} />.{' '}
          {was && `Before that it had: ${was}.`}
        </p>
      ))}
      <DropOutNotices host={host} />
      {flags.map((flag) => (
        <p key={flag} className="notice unknown">
          {FLAG_TEXTS[flag]}
        </p>
      ))}
    </>
  );
}

export function HostPage({ id }: { id: string }): ReactNode {
  const [all, setAll] = useState(false);
  return (
    <Loaded of={useResource<HostDetail>(`hosts/${id}`, { host: id })}>
      {(host) => (
        <>
          <Head host={host} />
          <div className="split wide-first">
            <Verdict host={host} />
            <Facts host={host} />
          </div>
          <Card
            title="Devices"
            action={
              <label>
                <input type="checkbox" checked={all} onChange={() => setAll(!all)} /> Hubs and
                system devices
              </label>
            }
          >
            <DeviceTable host={host} all={all} />
          </Card>
          <div className="split">
            <Card title="Timeline">
              <Paged<FleetEvent>
                path="events"
                params={{ host: id, limit: 10 }}
                empty="Nothing has happened lately."
              >
                {(items) => <Events items={items} withHost={false} />}
              </Paged>
            </Card>
            <div className="stack">
              <Probes host={host} />
              <DnsCard host={host} />
            </div>
          </div>
          <SameMachine host={host} />
          <Card title="Test records of this host">
            <Results params={{ host: id }} />
          </Card>
        </>
      )}
    </Loaded>
  );
}
