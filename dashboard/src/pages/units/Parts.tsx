import type { ReactNode } from 'react';
import type { UnitPart } from '../../../../protocol/units.js';
import { api } from '../../api.js';
import { Badge, Card, Empty, Outcome, Table } from '../../components/basics.js';
import { useAction, useIsAdmin } from '../../session.js';
import { kindName } from '../../words.js';
import { unitHref } from '../../yield.js';

function Note({ part }: { part: UnitPart }): ReactNode {
  if (part.bench) return <Badge tone="unchecked">The bench's own</Badge>;
  return (
    <>
      {!part.current && <Badge tone="offline">No longer seen</Badge>}
      {part.alsoIn.map((serial) => (
        <div key={serial}>
          Also in{' '}
          <a className="nowrap" href={unitHref(serial)}>
            {serial}
          </a>
        </div>
      ))}
    </>
  );
}

export function Parts({ parts }: { parts: readonly UnitPart[] }): ReactNode {
  const isAdmin = useIsAdmin();
  const action = useAction();
  const toggleBench = (part: UnitPart): void => {
    const { kind, serialNumber, vendorId, productId, name } = part;
    const body = { kind, serialNumber, vendorId, productId, name, bench: !part.bench };
    action.run(() => api('parts/bench', 'POST', body));
  };
  return (
    <Card title="Parts">
      {parts.length === 0 ? (
        <Empty>No part gave a serial number.</Empty>
      ) : (
        <Table label="Parts" headings={['Part', 'Note']}>
          {parts.map((part, index) => (
            <tr key={index} className={part.bench ? 'screen-only' : undefined}>
              <td className="wraps">
                {part.name} <code>{part.serialNumber}</code>
                <div className="muted small">
                  {kindName(part.kind)}{' '}
                  {part.vendorId && `· ${part.vendorId}:${part.productId ?? ''}`}
                </div>
              </td>
              <td>
                <Note part={part} />
                {isAdmin && (
                  <div className="screen-only">
                    <button
                      className="minor"
                      disabled={action.busy}
                      onClick={() => toggleBench(part)}
                    >
                      {part.bench ? 'Unmark' : "Mark as the bench's"}
                    </button>
                  </div>
                )}
              </td>
            </tr>
          ))}
        </Table>
      )}
      <Outcome of={action} />
    </Card>
  );
}
