import { type ReactNode, useState } from 'react';
import type { Sample } from '../../../protocol/api.js';
import { count } from '../words.js';
import { Empty } from './basics.js';

const SERIES = [
  ['offline', 'Offline'],
  ['failing', 'Failing'],
] as const;

/**
 * The smallest of 2, 4, 10, 20, 40… that holds the value, so that the middle line is a whole number
 * too.
 */
function roundTop(value: number): number {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return [2, 4, 6, 10].find((step) => step * power > value)! * power;
}

export function Chart({ samples }: { samples: readonly Sample[] }): ReactNode {
  const [pointed, point] = useState<Sample>();
  const first = samples[0];
  const last = samples.at(-1);
  if (!first || !last || first === last)
    return <Empty>The chart starts after two minutes of history.</Empty>;
  const start = Date.parse(first.time);
  const span = Date.parse(last.time) - Date.parse(first.time);
  const peak = Math.max(...samples.map(({ failing }) => failing));
  const top = roundTop(Math.max(peak, ...samples.map(({ offline }) => offline)));
  const x = ({ time }: Sample): number => ((Date.parse(time) - start) / span) * 100;
  const steps = (key: 'failing' | 'offline'): string =>
    `M0 ${100 - (first[key] / top) * 100}${samples.map((sample) => `H${x(sample)}V${100 - (sample[key] / top) * 100}`).join('')}`;
  const label = (ms: number): string =>
    new Date(ms).toLocaleString(
      undefined,
      span > 86_400_000
        ? { month: 'short', day: 'numeric', hour: 'numeric' }
        : { timeStyle: span < 600_000 ? 'medium' : 'short' },
    );
  const shown = pointed ?? last;
  return (
    <figure className="chart">
      <figcaption>
        {SERIES.toReversed().map(([key, name]) => (
          <span key={key} className={`legend ${key}`}>
            {name} <b>{count(shown[key])}</b>
          </span>
        ))}
        <span className="muted">at {label(Date.parse(shown.time))}</span>
      </figcaption>
      <div className="axis y" aria-hidden>
        {[top, top / 2, 0].map((value) => (
          <span key={value}>{count(value)}</span>
        ))}
      </div>
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        aria-label={`Failing hosts from ${label(start)} on: ${first.failing} at first, ${peak} at most, ${last.failing} now.`}
        onPointerLeave={() => point(undefined)}
        onPointerMove={({ clientX, currentTarget }) => {
          const { left, width } = currentTarget.getBoundingClientRect();
          point(samples.findLast((sample) => x(sample) <= ((clientX - left) / width) * 100));
        }}
      >
        <path className="grid" d="M0 0H100M0 50H100M0 100H100" />
        <path className="area" d={`${steps('failing')}V100H0Z`} />
        {SERIES.map(([key]) => (
          <path key={key} className={key} d={steps(key)} />
        ))}
        {pointed && <path className="grid" d={`M${x(pointed)} 0V100`} />}
      </svg>
      <div className="axis x" aria-hidden>
        {[0, 0.5, 1].map((share) => (
          <span key={share}>{label(start + span * share)}</span>
        ))}
      </div>
    </figure>
  );
}
