import { type ReactNode, useState } from 'react';
import type { YieldQuery, YieldReport } from '../../../../protocol/units.js';
import type { Params } from '../../api.js';
import { href } from '../../route.js';
import { count } from '../../words.js';
import { MEASURES, percent } from '../../yield.js';

type Point = YieldReport['series'][number];
interface Props {
  readonly series: readonly Point[];
  readonly step: YieldQuery['step'];
  readonly scope: Params;
}

/** Each leaves whole percentages at the quarters of the axis. */
const AXIS_FLOORS = [96, 92, 80, 60, 40, 0];
const MOST_LABELS = 5;
const MOST_DOTS = 48;

function timeLabel(time: string, step: Props['step']): string {
  const hour = step === 'hour' ? 'numeric' : undefined;
  return new Date(time).toLocaleString(undefined, { month: 'short', day: 'numeric', hour });
}

export function YieldChart({ series, step, scope }: Props): ReactNode {
  const [pointed, point] = useState<string>();
  const first = series[0];
  const last = series.at(-1);
  if (!first || !last) return null;
  const start = Date.parse(first.from);
  const span = Date.parse(last.to) - start;
  const x = (time: string): number => ((Date.parse(time) - start) / span) * 100;
  const middle = ({ from, to }: Point): number => (x(from) + x(to)) / 2;
  const lowest = Math.min(
    ...series.map((at) => (Math.min(at.firstPass, at.finalPass) / at.units) * 100),
  );
  const floor = AXIS_FLOORS.find((value) => value < lowest) ?? 0;
  const y = (passed: number, units: number): number =>
    ((100 - (passed / units) * 100) / (100 - floor)) * 100;
  // The line breaks where nothing was made.
  const line = (key: 'firstPass' | 'finalPass'): string =>
    series
      .map((at, index) => {
        const position = `${middle(at)} ${y(at[key], at.units)}`;
        return series[index - 1]?.to === at.from ? `L${position}` : `M${position}h0`;
      })
      .join('');
  const shown = series.find(({ from }) => from === pointed) ?? last;
  const labelled = series.filter(
    (_, index) => index % Math.ceil(series.length / MOST_LABELS) === 0,
  );
  return (
    <figure className="chart yield">
      <figcaption>
        {MEASURES.map(({ key, name }) => (
          <span key={key} className={`legend ${key}`}>
            {name} <b>{percent(shown[key], shown.units)}</b>
          </span>
        ))}
        <span className="muted">
          {step === 'week' && 'Week of '}
          {timeLabel(shown.from, step)} · {count(shown.units)} tested
        </span>
      </figcaption>
      <div className="axis y" aria-hidden>
        {[0, 1, 2, 3, 4].map((quarter) => (
          <span key={quarter}>{100 - ((100 - floor) * quarter) / 4}%</span>
        ))}
      </div>
      <div className="plot" onPointerLeave={() => point(undefined)}>
        <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden>
          <path className="grid" d="M0 0H100M0 25H100M0 50H100M0 75H100M0 100H100" />
          {MEASURES.toReversed().map(({ key }) => (
            <g key={key} className={key}>
              <path d={line(key)} />
              {series.length <= MOST_DOTS && (
                <path
                  className="dots"
                  d={series.map((at) => `M${middle(at)} ${y(at[key], at.units)}h0`).join('')}
                />
              )}
            </g>
          ))}
        </svg>
        {series.map((at) => (
          <a
            key={at.from}
            href={href('units', { ...scope, from: at.from, to: at.to })}
            style={{ left: `${x(at.from)}%`, width: `${x(at.to) - x(at.from)}%` }}
            aria-label={`${timeLabel(at.from, step)}: ${count(at.units)} tested, first pass ${percent(at.firstPass, at.units)}, final ${percent(at.finalPass, at.units)}`}
            onPointerEnter={() => point(at.from)}
            onFocus={() => point(at.from)}
          />
        ))}
      </div>
      <div className="axis x" aria-hidden>
        {labelled.map((at) => (
          <span key={at.from} style={{ left: `${middle(at)}%` }}>
            {step === 'hour' && span <= 86_400_000
              ? new Date(at.from).toLocaleTimeString(undefined, { hour: 'numeric' })
              : timeLabel(at.from, step)}
          </span>
        ))}
      </div>
    </figure>
  );
}
