import type { ReactNode } from 'react';
import { Card } from '../../components/basics.js';
import { periodOf } from '../../components/Period.js';
import { href } from '../../route.js';
import { dayBefore, useYield } from '../../yield.js';
import { Pareto } from './Pareto.js';
import { YieldChart } from './YieldChart.js';
import { YieldTiles } from './YieldTiles.js';

const DAYS = 14;

/** The overview's section about units. Where no agent reports, it is all there is, and says more. */
export function Production({ alone }: { alone: boolean }): ReactNode {
  const scope = { firstDay: dayBefore(DAYS - 1) };
  const report = useYield(periodOf(scope)).data;
  if (!report || (report.units === 0 && !alone)) return null;
  return (
    <>
      <div className="card-head">
        <h2>Units of the last {DAYS} days</h2>
        <a href={href('quality', scope)}>More about yield</a>
      </div>
      <YieldTiles report={report} scope={scope} />
      {alone && report.units > 0 && (
        <div className="split wide-first">
          <Card title="Yield by day">
            <YieldChart series={report.series} step="day" scope={scope} />
          </Card>
          <Pareto failures={report.failures} scope={scope} />
        </div>
      )}
      {!alone && <h2>Hosts now</h2>}
    </>
  );
}
