import type { ReactNode } from 'react';
import type { YieldCounts } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { Card, Table } from '../../components/basics.js';
import { href } from '../../route.js';
import { count } from '../../words.js';
import { MEASURES, percent } from '../../yield.js';

interface Row extends YieldCounts {
  readonly name: string;
  readonly note?: string;
  readonly scope: Params;
}

export function worstFirst(rows: readonly Row[]): Row[] {
  return rows.toSorted((a, b) => a.firstPass / a.units - b.firstPass / b.units);
}

export function Comparison({
  what,
  rows,
  action,
}: {
  what: string;
  rows: readonly Row[];
  action?: ReactNode;
}): ReactNode {
  return (
    <Card title={`By ${what.toLowerCase()}`} action={action}>
      <div className="comparison">
        <Table
          label={`Yield by ${what.toLowerCase()}`}
          headings={[what, 'Units', 'First pass', 'Final']}
        >
          {rows.map((row) => (
            <tr key={JSON.stringify(row.scope)}>
              <td>
                <a href={href('quality', row.scope)}>{row.name}</a>{' '}
                <span className="muted small">{row.note}</span>
                <div className="track" aria-hidden>
                  {MEASURES.toReversed().map(({ key }) => (
                    <i
                      key={key}
                      className={key}
                      style={{ width: `${(row[key] / row.units) * 100}%` }}
                    />
                  ))}
                </div>
              </td>
              <td>
                <a href={href('units', row.scope)}>{count(row.units)}</a>
              </td>
              {MEASURES.map(({ key, filter }) => (
                <td key={key}>
                  <a href={href('units', { ...row.scope, ...filter })}>
                    {percent(row[key], row.units)}
                  </a>
                </td>
              ))}
            </tr>
          ))}
        </Table>
      </div>
    </Card>
  );
}
