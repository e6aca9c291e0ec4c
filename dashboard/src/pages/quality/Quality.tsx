import type { ReactNode } from 'react';
import type { YieldQuery, YieldReport } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { Card, Empty, Loaded, PageHead } from '../../components/basics.js';
import { OriginFilters } from '../../components/OriginFilters.js';
import { Period, periodOf } from '../../components/Period.js';
import { href, usePlace } from '../../route.js';
import { count, lineName } from '../../words.js';
import { dayBefore, NONE, originOf, TIME_ZONE, useYield } from '../../yield.js';
import { Comparison, worstFirst } from './Comparison.js';
import { Pareto } from './Pareto.js';
import { Stages } from './Stages.js';
import { YieldChart } from './YieldChart.js';
import { YieldTiles } from './YieldTiles.js';

const DEFAULT_DAYS = 30;

function stepOf({ from, to }: { from?: string; to?: string }): YieldQuery['step'] {
  if (!from) return 'week';
  const days = ((to ? Date.parse(to) : Date.now()) - Date.parse(from)) / 86_400_000;
  if (days < 2.5) return 'hour';
  return days < 100 ? 'day' : 'week';
}

function Comparisons({ report, scope }: { report: YieldReport; scope: Params }): ReactNode {
  const manySites = new Set(report.lines.map(({ site }) => site)).size > 1;
  const nameOf = ({ site, line }: { site: string; line: string }): string =>
    lineName({ site: manySites ? site : '', line });
  const onLine = ({ site, line }: { site: string; line: string }): Params => ({
    ...scope,
    ...(manySites && { site: site || NONE }),
    line: line || NONE,
  });
  return (
    <div className="split">
      <div className="stack">
        <Comparison
          what="Line"
          rows={worstFirst(
            report.lines.map((row) => ({ ...row, name: nameOf(row), scope: onLine(row) })),
          )}
        />
        <Comparison
          what="Product"
          rows={worstFirst(
            report.products.map((row) => ({
              ...row,
              name: row.product || 'No product',
              scope: { ...scope, product: row.product || NONE },
            })),
          )}
        />
      </div>
      <Comparison
        what="Station"
        rows={worstFirst(
          report.stations.map((row) => ({
            ...row,
            name: row.station || 'No station',
            note: nameOf(row),
            scope: { ...onLine(row), station: row.station || NONE },
          })),
        )}
      />
    </div>
  );
}

export function QualityPage(): ReactNode {
  const { params, set } = usePlace();
  const { product, site, line, station, stage, lastDay } = params;
  const firstDay = params.firstDay ?? (lastDay ? undefined : dayBefore(DEFAULT_DAYS - 1));
  const scope = { firstDay, lastDay, product, site, line, station, stage };
  const period = periodOf(scope);
  const step = stepOf(period);
  const resource = useYield({ ...period, ...originOf(params), step });
  const presets = [
    { name: 'Today', firstDay: dayBefore(0) },
    { name: 'Yesterday', firstDay: dayBefore(1), lastDay: dayBefore(1) },
    ...[7, DEFAULT_DAYS, 90].map((days) => ({
      name: `${days} d`,
      firstDay: dayBefore(days - 1),
      lastDay: undefined,
    })),
  ];
  return (
    <>
      <PageHead
        title="Quality"
        about={`A unit counts for the line and day of its first test. Days are in ${TIME_ZONE}.`}
      >
        <div className="segments">
          {presets.map((preset) => (
            <button
              key={preset.name}
              aria-pressed={preset.firstDay === firstDay && preset.lastDay === lastDay}
              onClick={() => set({ firstDay: preset.firstDay, lastDay: preset.lastDay })}
            >
              {preset.name}
            </button>
          ))}
        </div>
      </PageHead>
      <search className="filters even" aria-label="Filters">
        <Period days={scope} onChange={(days) => set({ firstDay, ...days })} />
        <OriginFilters period={period} />
      </search>
      <Loaded of={resource}>
        {(report) => (
          <>
            {report.units === 0 ? (
              <Card title="No units">
                <Empty>
                  No unit that matches was first tested in this period.{' '}
                  <code>rollcall check --server URL</code> files a run.
                </Empty>
              </Card>
            ) : (
              <>
                <YieldTiles report={report} scope={scope} />
                <div className="split wide-first">
                  <Card
                    title={`Yield by ${step}`}
                    action={
                      <a href={href('units', { ...scope, verdict: 'fail' })}>
                        Units that still fail
                      </a>
                    }
                  >
                    <YieldChart series={report.series} step={step} scope={scope} />
                  </Card>
                  <Pareto failures={report.failures} scope={scope} />
                </div>
                <Stages report={report} scope={scope} />
                <Comparisons report={report} scope={scope} />
              </>
            )}
            {report.withoutSerial.runs > 0 && (
              <p className="notice unknown">
                Runs without a serial number belong to no unit, and are left out:{' '}
                {count(report.withoutSerial.runs)}, of which {count(report.withoutSerial.passed)}{' '}
                passed. They are among the{' '}
                <a href={href('results', { firstDay, lastDay })}>test records</a>.
              </p>
            )}
          </>
        )}
      </Loaded>
    </>
  );
}
