import type { ReactNode } from 'react';
import type { YieldReport } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { href } from '../../route.js';
import { count } from '../../words.js';
import { failureName, MEASURES, NONE, percent } from '../../yield.js';

export function YieldTiles({ report, scope }: { report: YieldReport; scope: Params }): ReactNode {
  const [commonest] = report.failures;
  return (
    <div className="tiles">
      <a className="card tile" href={href('units', scope)}>
        <span>Units tested</span>
        <b>{count(report.units)}</b>
        <small className="muted">first tested in this period</small>
      </a>
      {MEASURES.map(({ key, name, filter }) => (
        <a key={key} className="card tile" href={href('units', { ...scope, ...filter })}>
          <span className={`legend ${key}`}>{name}</span>
          <b>{percent(report[key], report.units)}</b>
          <small className="muted">
            {count(report[key])} {key === 'firstPass' ? 'passed each check first time' : 'pass now'}
          </small>
        </a>
      ))}
      {commonest && (
        <a
          className="card tile"
          href={href('units', {
            ...scope,
            failure: commonest.name,
            cause: commonest.cause || NONE,
          })}
        >
          <span>Commonest failure</span>
          <b>{count(commonest.units)}</b>
          <small className="muted">{failureName(commonest)}</small>
        </a>
      )}
    </div>
  );
}
