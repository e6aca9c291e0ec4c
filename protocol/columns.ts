// The columns of each CSV export.
import { serialOf } from '../inventory/check/result.js';
import type { FiledResult, FleetDevice, FleetEvent, HostSummary } from './api.js';
import type { ListedUnit } from './units.js';

export type Columns<T> = Readonly<
  Record<string, (item: T) => string | number | boolean | undefined>
>;

function fields<T>(...keys: (keyof T & string)[]): Columns<T> {
  return Object.fromEntries(keys.map((key) => [key, (item: T) => item[key] as string]));
}

export const HOST_COLUMNS: Columns<HostSummary> = {
  ...fields<HostSummary>('name', 'state', 'since'),
  missing: ({ missing }) => missing.map(({ kind }) => kind).join(' '),
  missingSince: ({ missing }) => missing.map(({ since }) => since).sort()[0],
  was: ({ missing }) => missing.flatMap(({ was }) => was ?? []).join(', '),
  tags: ({ tags }) =>
    Object.entries(tags)
      .map(([key, value]) => `${key}=${value}`)
      .join(', '),
  ...fields<HostSummary>('model', 'serialNumber', 'os', 'deviceCount', 'lastSeen', 'id'),
  manufacturer: ({ vendor }) => vendor,
  verdict: ({ verdict }) => verdict,
};

export const DEVICE_COLUMNS: Columns<FleetDevice> = {
  ...fields<FleetDevice>('hostName', 'online', 'kind', 'name'),
  status: ({ status, unknown }) => (unknown ? 'unknown' : status),
  ...fields<FleetDevice>(
    'bus',
    'vendorId',
    'productId',
    'serialNumber',
    'driver',
    'driverVersion',
    'hostId',
    'id',
  ),
};

export const EVENT_COLUMNS = fields<FleetEvent>(
  'time',
  'hostName',
  'type',
  'kind',
  'name',
  'serialNumber',
  'detail',
  'hostId',
);

export const RESULT_COLUMNS: Columns<FiledResult> = {
  serialNumber: serialOf,
  host: ({ host }) => host.name,
  ...fields<FiledResult>('verdict', 'time', 'product', 'operator', 'stationId', 'manifestHash'),
  problems: ({ requirements, steps = [] }) =>
    [...requirements, ...steps]
      .flatMap(({ verdict, name, reason }) => (verdict === 'pass' ? [] : `${name}: ${reason}`))
      .join(' '),
  cause: ({ requirements, steps = [] }) => {
    const failures = [...requirements, ...steps].filter(({ verdict }) => verdict === 'fail');
    return [...new Set(failures.flatMap(({ cause }) => cause ?? []))].join(' ');
  },
  model: ({ host }) => host.model,
  ...fields<FiledResult>('receivedAt', 'id', 'site', 'line', 'stage'),
  purpose: ({ purpose }) => purpose ?? 'production',
  ...fields<FiledResult>('correctedTime', 'counts'),
};

export const UNIT_COLUMNS: Columns<ListedUnit> = {
  ...fields<ListedUnit>(
    'serial',
    'product',
    'verdict',
    'firstVerdict',
    'runs',
    'firstRunAt',
    'lastRunAt',
    'site',
    'line',
    'station',
    'flagged',
    'certified',
  ),
  failures: ({ failures }) =>
    failures.map(({ name, cause }) => (cause ? `${name}: ${cause}` : name)).join(', '),
};

/** The columns above that hold a time. */
export const TIME_COLUMNS: ReadonlySet<string> = new Set([
  'since',
  'missingSince',
  'lastSeen',
  'time',
  'receivedAt',
  'correctedTime',
  'firstRunAt',
  'lastRunAt',
]);
