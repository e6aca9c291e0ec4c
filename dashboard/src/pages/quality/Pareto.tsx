import { type ReactNode, useState } from 'react';
import type { YieldReport } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { Card, Empty } from '../../components/basics.js';
import { href } from '../../route.js';
import { count } from '../../words.js';
import { failureName, NONE, percent } from '../../yield.js';

const SHOWN = 8;

/** Each bar starts where the one above ends, so their ends trace the running total. */
export function Pareto({
  failures,
  scope,
}: Pick<YieldReport, 'failures'> & { scope: Params }): ReactNode {
  const [all, showAll] = useState(false);
  const sum = (some: typeof failures): number =>
    some.reduce((total, { units }) => total + units, 0);
  const total = sum(failures);
  return (
    <Card
      title="Failures at the first try"
      action={total > 0 && <span className="muted small">Units · running share</span>}
    >
      {total === 0 && <Empty>No check failed at its first try.</Empty>}
      {(all ? failures : failures.slice(0, SHOWN)).map((failure, index) => {
        const above = sum(failures.slice(0, index));
        return (
          <a
            key={`${failure.name}\n${failure.cause}`}
            className="bar pareto"
            href={href('units', { ...scope, failure: failure.name, cause: failure.cause || NONE })}
          >
            <span>{failureName(failure)}</span> <b>{count(failure.units)}</b>{' '}
            <small className="muted">{percent(above + failure.units, total)}</small>
            <div className="track">
              <i
                style={{
                  marginLeft: `${(above / total) * 100}%`,
                  width: `${(failure.units / total) * 100}%`,
                }}
              />
            </div>
          </a>
        );
      })}
      {!all && failures.length > SHOWN && (
        <button onClick={() => showAll(true)}>Show all {failures.length}</button>
      )}
    </Card>
  );
}
