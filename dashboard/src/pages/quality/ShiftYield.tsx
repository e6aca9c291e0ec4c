import { type ReactNode, useSyncExternalStore } from 'react';
import { href } from '../../route.js';
import { DEFAULT_SHIFTS, shiftStart } from '../../shifts.js';
import { count } from '../../words.js';
import { failureName, MEASURES, NONE, percent, useYield } from '../../yield.js';

function everySecond(listener: () => void): () => void {
  const timer = setInterval(listener, 1000);
  return () => clearInterval(timer);
}

function Figures(scope: { from: string; site?: string; line?: string }): ReactNode {
  const { data: report, error } = useYield(scope);
  if (error) return <p className="notice unknown">The yield cannot be read. {error}</p>;
  if (!report) return null;
  const [commonest] = report.failures;
  return (
    <section className="stack" aria-label="This shift">
      <h2>
        This shift, since{' '}
        {new Date(scope.from).toLocaleTimeString(undefined, { timeStyle: 'short' })}
      </h2>
      <div className="tiles">
        <a className="card" href={href('units', scope)}>
          <b>{count(report.units)}</b> Units tested
        </a>
        {MEASURES.map(({ key, name, filter }) => (
          <a key={key} className={`card ${key}`} href={href('units', { ...scope, ...filter })}>
            <b>{percent(report[key], report.units)}</b> {name}
          </a>
        ))}
        {commonest && (
          <a
            className="card fail"
            href={href('units', {
              ...scope,
              failure: commonest.name,
              cause: commonest.cause || NONE,
            })}
          >
            <b>{count(commonest.units)}</b> {failureName(commonest)}
          </a>
        )}
      </div>
    </section>
  );
}

/** `tag` is the wall board's line, as `lineFilter` writes it. */
export function ShiftYield({
  shifts = DEFAULT_SHIFTS,
  tag = '',
}: {
  shifts?: string;
  tag?: string;
}): ReactNode {
  const from = useSyncExternalStore(everySecond, () =>
    shiftStart(shifts, new Date())?.toISOString(),
  );
  if (!from) {
    return (
      <p role="alert" className="notice unknown">
        "{shifts}" is not a list of the times at which shifts start. Write it as shifts=
        {DEFAULT_SHIFTS}.
      </p>
    );
  }
  return (
    <Figures
      key={from + tag}
      from={from}
      site={/^site=(.*)/m.exec(tag)?.[1]}
      line={/^line=(.*)/m.exec(tag)?.[1]}
    />
  );
}
