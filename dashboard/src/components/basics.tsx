import { type ReactNode, useEffect, useSyncExternalStore } from 'react';
import { type Kind, KINDS } from '../../../inventory/kinds.js';
import { type Params, withQuery } from '../api.js';
import type { Resource } from '../live.js';
import type { Action } from '../session.js';
import { kindName } from '../words.js';

export type Tone = 'pass' | 'fail' | 'unknown' | 'unchecked' | 'offline';
const SIGNS: Record<Tone, string> = {
  pass: '✓',
  fail: '✕',
  unknown: '?',
  unchecked: '–',
  offline: '○',
};

/** The sign and the word say it; the colour only repeats them. */
export function Badge({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  return (
    <span className={`badge ${tone}`}>
      <span aria-hidden>{SIGNS[tone]}</span> {children}
    </span>
  );
}

export function PageHead({
  title,
  about,
  children,
}: {
  title: string;
  about?: ReactNode;
  children?: ReactNode;
}): ReactNode {
  useEffect(() => {
    document.title = `${title} · Rollcall`;
  }, [title]);
  return (
    <div className="page-head">
      <div>
        <h1>{title}</h1>
        {about && <div className="muted">{about}</div>}
      </div>
      <div className="row">{children}</div>
    </div>
  );
}

export function Card({
  title,
  action,
  children,
}: {
  title: string;
  action?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="card" aria-label={title}>
      <div className="card-head">
        <h2>{title}</h2>
        {action}
      </div>
      {children}
    </section>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return <div className="empty">{children}</div>;
}

/** What was last read stays on show when a later read fails. */
export function Loaded<T>({
  of: { data, error },
  children,
}: {
  of: Resource<T>;
  children: (data: T) => ReactNode;
}): ReactNode {
  if (data !== undefined) return children(data);
  return error ? (
    <p role="alert" className="notice fail">
      {error}
    </p>
  ) : (
    <Empty>Loading…</Empty>
  );
}

export function Outcome({ of: { error, done } }: { of: Action }): ReactNode {
  return error ? (
    <p role="alert" className="notice fail">
      {error}
    </p>
  ) : (
    done && (
      <p role="status" className="notice pass">
        {done}
      </p>
    )
  );
}

export function Headings({ names }: { names: readonly string[] }): ReactNode {
  return names.map((name) => (
    <th key={name} scope="col">
      {name}
    </th>
  ));
}

/** A term without a value is left out. */
export function FactList({ facts }: { facts: Readonly<Record<string, ReactNode>> }): ReactNode {
  const known = Object.entries(facts).filter(([, value]) => Boolean(value));
  return (
    <dl>
      {known.map(([term, value]) => (
        <div key={term}>
          <dt>{term}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Table({
  label,
  headings,
  children,
}: {
  label: string;
  headings: readonly string[];
  children: ReactNode;
}): ReactNode {
  return (
    <div className="scroll" tabIndex={0} role="group" aria-label={label}>
      <table>
        <thead>
          <tr>
            <Headings names={headings} />
          </tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </div>
  );
}

export function Field({ label, children }: { label: string; children: ReactNode }): ReactNode {
  return (
    <label className="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

export function Choice({
  label,
  value = '',
  options,
  onChange,
}: {
  label: string;
  value?: string;
  options: readonly (readonly [string, string])[];
  onChange: (value: string) => void;
}): ReactNode {
  // A value from the URL stays visible even when it is not on offer.
  const all =
    value && !options.some(([key]) => key === value)
      ? [...options, [value, value] as const]
      : options;
  return (
    <Field label={label}>
      <select aria-label={label} value={value} onChange={({ target }) => onChange(target.value)}>
        <option value="">Any</option>
        {all.map(([key, text]) => (
          <option key={key} value={key}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

export const KIND_OPTIONS = KINDS.map((kind): [Kind, string] => [kind, kindName(kind)]);

export function Search({
  label,
  value = '',
  onChange,
}: {
  label: string;
  value?: string;
  onChange: (value: string) => void;
}): ReactNode {
  return (
    <Field label={label}>
      <input type="search" value={value} onChange={({ target }) => onChange(target.value)} />
    </Field>
  );
}

export function Export({ what, params }: { what: string; params: Params }): ReactNode {
  return ['xlsx', 'csv', 'json'].map((format) => (
    <a
      key={format}
      className="button"
      download
      href={withQuery(`api/v1/export/${what}.${format}`, params)}
    >
      Export {format.toUpperCase()}
    </a>
  ));
}

const TICK_MS = 10_000;
const PERIODS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;
const relative = new Intl.RelativeTimeFormat('en', { style: 'short' });

function everyTick(listener: () => void): () => void {
  const timer = setInterval(listener, TICK_MS);
  return () => clearInterval(timer);
}

export function Ago({ time }: { time: string }): ReactNode {
  useSyncExternalStore(everyTick, () => Math.floor(Date.now() / TICK_MS));
  const seconds = (Date.now() - Date.parse(time)) / 1000;
  const [period, size] = PERIODS.find(([, length]) => Math.abs(seconds) >= length) ?? [];
  return (
    <time dateTime={time} title={new Date(time).toLocaleString()}>
      {period ? relative.format(-Math.trunc(seconds / size), period) : 'just now'}
    </time>
  );
}

export function When({ time }: { time: string }): ReactNode {
  return (
    <time dateTime={time}>
      {new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })}
    </time>
  );
}
