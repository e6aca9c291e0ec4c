import type { ReactNode } from 'react';
import type { HostDetail, HostSummary } from '../../../../protocol/api.js';
import { api } from '../../api.js';
import { useResource } from '../../live.js';
import { Ago, Card, Field, Outcome, Table } from '../../components/basics.js';
import { href } from '../../route.js';
import { useAction, useIsAdmin } from '../../session.js';

/** The hosts that may be this machine too, and merging them into it. */
export function SameMachine({ host }: { host: HostDetail }): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const similar =
    useResource<{ items: HostSummary[] }>(`hosts/${host.id}/similar`, { host: host.id }).data
      ?.items ?? [];
  const merge = (from: string, name: string): void => {
    const warning = `Merge ${name} into ${host.name}? Its history and test records move here, and it is deleted. This cannot be undone.`;
    if (confirm(warning))
      action.run(() => api(`hosts/${host.id}/merge`, 'POST', { from }), 'Merged.');
  };
  if (!isAdmin && similar.length === 0) return null;
  return (
    <Card title="The same machine?">
      {similar.length > 0 && (
        <Table
          label="Similar hosts"
          headings={[
            'Shares a firmware id or MAC address',
            'Serial number',
            'Last seen',
            ...(isAdmin ? ['Merge'] : []),
          ]}
        >
          {similar.map(({ id, name, serialNumber, online, lastSeen }) => (
            <tr key={id}>
              <td>
                <a href={href(`hosts/${id}`)}>{name}</a>{' '}
                <span className="muted small">{id.slice(0, 8)}</span>
              </td>
              <td>{serialNumber}</td>
              <td>{online ? 'Online' : <Ago time={lastSeen} />}</td>
              {isAdmin && (
                <td>
                  <button disabled={online || action.busy} onClick={() => merge(id, name)}>
                    Merge into this host
                  </button>
                </td>
              )}
            </tr>
          ))}
        </Table>
      )}
      {isAdmin && (
        <form
          className="filters"
          action={(form) => {
            const from = String(form.get('from')).trim();
            merge(from, `the host ${from}`);
          }}
        >
          <Field label="Id of an offline host that is this machine">
            <input name="from" required />
          </Field>
          <button disabled={action.busy}>Merge</button>
        </form>
      )}
      <Outcome of={action} />
    </Card>
  );
}
