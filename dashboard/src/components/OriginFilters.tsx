import type { ReactNode } from 'react';
import type { Params } from '../api.js';
import { usePlace } from '../route.js';
import { lineName } from '../words.js';
import { dayBefore, NONE, SELDOM_MS, useYield } from '../yield.js';
import { Choice } from './basics.js';

const RECENT_DAYS = 90;

function optionsOf(values: readonly string[]): [string, string][] {
  const sorted = [...new Set(values)].sort((a, b) =>
    a.localeCompare(b, undefined, { numeric: true }),
  );
  return sorted.map((value) => [value || NONE, value || NONE]);
}

/**
 * Offers the products, sites, lines, stations and stages that made units in the period, or lately
 * if there is none.
 */
export function OriginFilters({ period }: { period: Params }): ReactNode {
  const { params, set } = usePlace();
  const offered = period.from || period.to ? period : { from: dayBefore(RECENT_DAYS) };
  const {
    products = [],
    stations = [],
    stages = [],
  } = useYield({ ...offered, step: 'week' }, SELDOM_MS).data ?? {};
  const sites = optionsOf(stations.map(({ site }) => site));
  const atSite = stations.filter(({ site }) => !params.site || params.site === (site || NONE));
  const onLine = atSite.filter(({ line }) => !params.line || params.line === (line || NONE));
  return (
    <>
      <Choice
        label="Product"
        value={params.product}
        options={optionsOf(products.map(({ product }) => product))}
        onChange={(product) => set({ product })}
      />
      {(sites.length > 1 || params.site) && (
        <Choice
          label="Site"
          value={params.site}
          options={sites}
          onChange={(site) => set({ site, line: '', station: '' })}
        />
      )}
      <Choice
        label="Line"
        value={params.line}
        options={optionsOf(atSite.map(({ line }) => line)).map(([line]) => [
          line,
          lineName({ site: '', line }),
        ])}
        onChange={(line) => set({ line, station: '' })}
      />
      <Choice
        label="Station"
        value={params.station}
        options={optionsOf(onLine.map(({ station }) => station))}
        onChange={(station) => set({ station })}
      />
      {(stages.length > 0 || params.stage) && (
        <Choice
          label="Stage"
          value={params.stage}
          options={stages.map(({ stage }) => [stage, stage])}
          onChange={(stage) => set({ stage })}
        />
      )}
    </>
  );
}
