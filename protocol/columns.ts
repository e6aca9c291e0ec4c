// The columns of each CSV export.
import { serialOf } from '../inventory/check/result.js';
import type { FiledResult, FleetDevice, FleetEvent, HostSummary } from './api.js';
import type { UnitSummary } from './units.js';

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
  ...fields<FiledResult>('receivedAt'),
};

export const UNIT_COLUMNS = fields<UnitSummary>(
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
);
