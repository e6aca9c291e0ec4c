import type { ReactNode } from 'react';
import type { AuditEntry } from '../../../../protocol/api.js';
import { Card, PageHead, Table, When } from '../../components/basics.js';
import { Paged } from '../../components/Paged.js';
import { Alerts } from './Alerts.js';
import { Tokens } from './Tokens.js';

export function SettingsPage(): ReactNode {
  return (
    <>
      <PageHead title="Settings" />
      <Tokens />
      <Alerts />
      <Card title="Audit log">
        <Paged<AuditEntry> path="audit" params={{}} empty="No admin has done anything yet.">
          {(items) => (
            <Table label="Admin actions" headings={['Time', 'Who', 'Action', 'On']}>
              {items.map(({ id, time, actor, action, target }) => (
                <tr key={id}>
                  <td>
                    <When time={time} />
                  </td>
                  <td>{actor}</td>
                  <td>{action}</td>
                  <td>{target}</td>
                </tr>
              ))}
            </Table>
          )}
        </Paged>
      </Card>
    </>
  );
}
