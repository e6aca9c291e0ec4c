import type { ReactNode } from 'react';
import { serialOf } from '../../../inventory/check/result.js';
import type { FiledResult } from '../../../protocol/api.js';
import type { Params } from '../api.js';
import { unitHref } from '../yield.js';
import { Badge, Table, When } from './basics.js';
import { Hint } from './Hint.js';
import { Paged } from './Paged.js';

function UnitLink({ serial }: { serial?: string }): ReactNode {
  return serial ? (
    <a className="nowrap" href={unitHref(serial)}>
      {serial}
    </a>
  ) : (
    'No serial number'
  );
}

export function Results({ params }: { params: Params }): ReactNode {
  return (
    <Paged<FiledResult>
      path="results"
      params={params}
      empty={
        <>
          No test record. <code>rollcall check --server URL</code> files one.
        </>
      }
    >
      {(items) => (
        <Table
          label="Test records"
          headings={['Verdict', 'Unit', 'Time', 'Operator', 'Station', 'Problems']}
        >
          {items.map(
            ({
              id,
              verdict,
              host,
              time,
              operator,
              stationId,
              serial,
              requirements,
              steps = [],
            }) => (
              <tr key={host.id + id}>
                <td>
                  <Badge tone={verdict}>{verdict}</Badge>
                </td>
                <td>
                  <UnitLink serial={serialOf({ serial, host })} />
                  <div className="muted small">{host.name}</div>
                </td>
                <td>
                  <When time={time} />
                </td>
                <td>{operator}</td>
                <td>{stationId}</td>
                <td>
                  {[...requirements, ...steps].map(
                    (row, index) =>
                      row.verdict !== 'pass' && (
                        <div key={index}>
                          {row.name}: {row.reason} <Hint {...row} />
                        </div>
                      ),
                  )}
                </td>
              </tr>
            ),
          )}
        </Table>
      )}
    </Paged>
  );
}
