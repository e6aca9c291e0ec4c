import { type ReactNode, useState } from 'react';
import type { Page, Role, TokenInfo } from '../../../../protocol/api.js';
import { api } from '../../api.js';
import { useResource } from '../../live.js';
import { Ago, Badge, Card, Field, Loaded, Outcome, Table, When } from '../../components/basics.js';
import { agentCommand } from '../../components/FirstAgent.js';
import { useAction } from '../../session.js';
import { formatTags, parseTags } from '../../words.js';

export function Tokens(): ReactNode {
  const action = useAction();
  const [role, setRole] = useState<Role>('enroll');
  const [made, setMade] = useState<string>();
  const create = async (form: FormData): Promise<void> => {
    const [name, days, uses, tags] = ['name', 'days', 'uses', 'tags'].map((key) =>
      String(form.get(key) ?? ''),
    );
    const { token } = await api<{ token: string }>('tokens', 'POST', {
      role,
      name,
      expiresInSeconds: Number(days) * 86_400 || undefined,
      uses: Number(uses) || undefined,
      tags: parseTags(tags ?? ''),
    });
    setMade(role === 'enroll' ? agentCommand(token) : token);
  };
  return (
    <Card title="Tokens">
      <form
        className="filters"
        onSubmit={(event) => {
          event.preventDefault();
          action.run(() => create(new FormData(event.currentTarget)));
        }}
      >
        <Field label="Name">
          <input name="name" required maxLength={100} />
        </Field>
        <Field label="Role">
          <select
            aria-label="Role"
            value={role}
            onChange={({ target }) => setRole(target.value as Role)}
          >
            <option value="enroll">Enrol agents</option>
            <option value="viewer">Viewer</option>
            <option value="admin">Admin</option>
          </select>
        </Field>
        <Field label="Valid for days">
          <input
            key={role}
            name="days"
            type="number"
            min={1}
            max={3650}
            required={role === 'enroll'}
            defaultValue={role === 'enroll' ? 30 : undefined}
            placeholder={role === 'enroll' ? undefined : 'for good'}
          />
        </Field>
        {role === 'enroll' && (
          <Field label="Hosts it may enrol">
            <input name="uses" type="number" min={1} placeholder="any number" />
          </Field>
        )}
        {role === 'enroll' && (
          <Field label="Tags for them">
            <input name="tags" placeholder="site=berlin, line=3" />
          </Field>
        )}
        <button className="primary" disabled={action.busy}>
          Create token
        </button>
      </form>
      <Outcome of={action} />
      {made && (
        <div role="status" className="notice pass">
          Copy it now; it is shown only once.<pre>{made}</pre>
        </div>
      )}
      <Loaded of={useResource<Page<TokenInfo>>('tokens', { host: 'none' })}>
        {({ items }) => (
          <Table
            label="Token list"
            headings={[
              'Name',
              'Role',
              'Created',
              'Last used',
              'Expires',
              'Uses left',
              'Tags',
              'Action',
            ]}
          >
            {items.map(({ id, name, createdAt, expiresAt, usesLeft, tags, ...token }) => (
              <tr key={id}>
                <td>{name || id}</td>
                <td>{token.role}</td>
                <td>
                  <Ago time={createdAt} />
                </td>
                <td>{token.lastUsedAt ? <Ago time={token.lastUsedAt} /> : 'no use recorded'}</td>
                <td>
                  {expiresAt ? <When time={expiresAt} /> : 'never'}{' '}
                  {token.expired && <Badge tone="fail">Expired</Badge>}
                </td>
                <td>{usesLeft}</td>
                <td>{formatTags(tags)}</td>
                <td>
                  <button
                    aria-label={`Revoke ${name || id}`}
                    onClick={() =>
                      confirm(`Revoke ${name || id}? Whoever uses it is signed out.`) &&
                      action.run(() => api(`tokens/${id}`, 'DELETE'), 'Revoked.')
                    }
                  >
                    Revoke
                  </button>
                </td>
              </tr>
            ))}
          </Table>
        )}
      </Loaded>
    </Card>
  );
}
