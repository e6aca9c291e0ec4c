import type { ReactNode } from 'react';
import type { YieldReport } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { percent } from '../../yield.js';
import { Comparison } from './Comparison.js';

/** The stages in the order of their route, and the product of their first-pass yields. */
export function Stages({ report, scope }: { report: YieldReport; scope: Params }): ReactNode {
  const { stages, rolled } = report;
  if (rolled === undefined) return null;
  return (
    <Comparison
      what="Stage"
      rows={stages.map((row) => ({
        ...row,
        name: row.stage,
        scope: { ...scope, stage: row.stage },
      }))}
      action={
        <span title="The stages' first-pass yields, multiplied">
          Rolled yield <b>{percent(rolled, 1)}</b>
        </span>
      }
    />
  );
}
