// What the pages about units share: their filters in the URL, their links and their figures.
import type { YieldCounts, YieldReport } from '../../protocol/units.js';
import { perThousand } from '../../support/per-thousand.js';
import { type Params, withQuery } from './api.js';
import { type Resource, useResource } from './live.js';
import { href } from './route.js';

/** In a page's URL, the product, line or station of the units that have none. */
export const NONE = '(none)';
export const TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const REFRESH_MS = 4000;
/** For a report that is read only for its names of lines and products. */
export const SELDOM_MS = 60_000;

type Texts = Readonly<Record<string, string | undefined>>;

/** The API's `product`, `site`, `line`, `station` and `stage`. */
export function originOf(params: Texts): Params {
  const keys = ['product', 'site', 'line', 'station', 'stage'];
  return Object.fromEntries(keys.map((key) => [key, params[key] === NONE ? null : params[key]]));
}

export function useYield(params: Params, everyMs: number = REFRESH_MS): Resource<YieldReport> {
  const path = withQuery('yield', { ...params, timeZone: TIME_ZONE });
  return useResource<YieldReport>(path, { host: 'none', everyMs });
}

export function unitHref(serial: string): string {
  return href(`units/${encodeURIComponent(serial)}`);
}

export function percent(part: number, whole: number): string {
  if (whole === 0) return '–';
  const share = perThousand(part, whole) / 1000;
  return share.toLocaleString(undefined, {
    style: 'percent',
    minimumFractionDigits: share === 1 ? 0 : 1,
  });
}

interface Measure {
  readonly key: Exclude<keyof YieldCounts, 'units'>;
  readonly name: string;
  /** Chooses the units that it counts. */
  readonly filter: Params;
}

export const MEASURES: readonly Measure[] = [
  { key: 'firstPass', name: 'First-pass yield', filter: { firstVerdict: 'pass' } },
  { key: 'finalPass', name: 'Final yield', filter: { verdict: 'pass' } },
];

export function failureName({ name, cause }: { name: string; cause?: string }): string {
  return cause && cause !== NONE ? `${name}: ${cause.replaceAll('-', ' ')}` : name;
}

/** As `YYYY-MM-DD`, in the viewer's time zone. */
export function dayBefore(days: number): string {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() - days))
    .toISOString()
    .slice(0, 10);
}
