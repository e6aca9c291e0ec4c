import { type ReactNode, useState } from 'react';
import type { DnsRecords, HostDetail } from '../../../../protocol/api.js';
import { useResource } from '../../live.js';
import { Badge, Card, Empty, Loaded, Table } from '../../components/basics.js';

const RECORD_TONES = {
  published: 'pass',
  missing: 'fail',
  outdated: 'unknown',
  unverified: 'unchecked',
} as const;
const STATUS_TONES = {
  published: 'pass',
  failed: 'fail',
  pending: 'unknown',
  removed: 'offline',
} as const;

function Records({ id }: { id: string }): ReactNode {
  return (
    <Loaded of={useResource<DnsRecords>(`hosts/${id}/dns`, { host: id, everyMs: 15_000 })}>
      {({ items, error }) => (
        <>
          {error && <p className="notice unknown">The zone cannot be read: {error}</p>}
          <Table label="DNS records" headings={['State', 'Type', 'Name and data']}>
            {items.map(({ name, type, data, state }) => (
              <tr key={name + type + data}>
                <td>
                  <Badge tone={RECORD_TONES[state]}>{state}</Badge>
                </td>
                <td>{type}</td>
                <td>
                  <code>{name}</code>
                  <div className="muted">
                    <code>{data}</code>
                  </div>
                </td>
              </tr>
            ))}
          </Table>
        </>
      )}
    </Loaded>
  );
}

export function DnsCard({ host: { id, dns } }: { host: HostDetail }): ReactNode {
  const [open, setOpen] = useState(false);
  const toggle = dns?.state === 'published' && (
    <button aria-expanded={open} onClick={() => setOpen(!open)}>
      {open ? 'Hide' : 'Show'} records
    </button>
  );
  return (
    <Card title="DNS" action={toggle}>
      {dns ? (
        <p>
          <Badge tone={STATUS_TONES[dns.state]}>{dns.state}</Badge> <code>{dns.name}</code>{' '}
          {dns.error} <span className="muted">by the {dns.by}</span>
        </p>
      ) : (
        <Empty>Neither its agent nor this server has a zone to publish to.</Empty>
      )}
      {toggle && open && <Records id={id} />}
    </Card>
  );
}
