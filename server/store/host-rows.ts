// Between a host's row and the forms in which the rest of the server uses it.
import { sql } from 'kysely';
import type { CheckResult } from '../../inventory/check/result.js';
import type { Host } from '../../inventory/device.js';
import type { TrackedDevice } from '../../inventory/diff.js';
import type { Kind } from '../../inventory/kinds.js';
import type { HostState } from '../../inventory/state.js';
import type { HostSummary } from '../../protocol/api.js';
import type { Db } from './store.js';
import {
  fromSet,
  type HostRow,
  isoTime,
  type Tables,
  tagsFromSet,
  tagsToSet,
  toSet,
} from './schema.js';

type Absences = Partial<Record<Kind, { since: number; was?: string }>>;
export type Report = Omit<HostState, 'host' | 'devices'>;

export interface LoadedHost {
  readonly row: HostRow;
  readonly state: HostState;
}

interface DecodedColumns {
  missing: readonly Kind[];
  not_lacking: readonly Kind[];
  tags: Readonly<Record<string, string>>;
  flags: Set<string>;
  absences: Absences;
  facts: Host;
  report: Report;
  judged: CheckResult | undefined;
}

export type DecodedRow = Omit<HostRow, keyof DecodedColumns> & DecodedColumns;

export function decodeRow(row: HostRow): DecodedRow {
  return {
    ...row,
    missing: fromSet(row.missing),
    not_lacking: fromSet(row.not_lacking),
    tags: tagsFromSet(row.tags),
    flags: new Set(fromSet(row.flags)),
    absences: JSON.parse(row.absences) as Absences,
    facts: JSON.parse(row.facts) as Host,
    report: JSON.parse(row.report) as Report,
    judged: row.judged ? (JSON.parse(row.judged) as CheckResult) : undefined,
  };
}

export function encodeRow(row: DecodedRow): HostRow {
  return {
    ...row,
    missing: toSet(row.missing),
    not_lacking: toSet(row.not_lacking),
    tags: tagsToSet(row.tags),
    flags: toSet(row.flags),
    absences: JSON.stringify(row.absences),
    facts: JSON.stringify(row.facts),
    report: JSON.stringify(row.report),
    judged: row.judged ? JSON.stringify(row.judged) : null,
  };
}

function stateOf(row: HostRow, devices: readonly TrackedDevice[]): HostState {
  return { host: JSON.parse(row.facts) as Host, devices, ...(JSON.parse(row.report) as Report) };
}

/** A central manifest's verdict outranks the agent's own. */
export function checkOf(row: HostRow, { check }: Report): CheckResult | undefined {
  return row.judged ? (JSON.parse(row.judged) as CheckResult) : check;
}

export function summaryOf(row: HostRow): HostSummary {
  const absences = JSON.parse(row.absences) as Absences;
  return {
    ...(JSON.parse(row.facts) as Host),
    online: row.node !== null,
    state: row.state,
    verdict: row.verdict,
    since: isoTime(row.since),
    lastSeen: isoTime(row.node ? Date.now() : row.last_seen),
    deviceCount: row.device_count,
    missing: fromSet<Kind>(row.node ? row.missing : '').map((kind) => ({
      kind,
      since: isoTime(absences[kind]?.since ?? row.since),
      was: absences[kind]?.was,
    })),
    tags: tagsFromSet(row.tags),
    flags: fromSet(row.flags),
    retired: row.retired !== 0,
    revoked: row.revoked === 1,
  };
}

export function deviceRow(hostId: string, device: TrackedDevice): Tables['devices'] {
  const {
    id,
    kind,
    name,
    vendorId = '',
    productId = '',
    driver = '',
    driverVersion = '',
    serialNumber = null,
  } = device;
  // Port numbers would make every unit's adapter a model of its own.
  return {
    host_id: hostId,
    id,
    kind,
    name: name.replace(/ \(COM\d+\)$| #\d+$/, ''),
    vendor_id: vendorId,
    product_id: productId,
    driver,
    driver_version: driverVersion,
    serial: serialNumber,
    facts: JSON.stringify(device),
  };
}

/** Each host's devices as a JSON array, which is much quicker to fetch than a row for each. */
export async function deviceTextsOf(
  db: Db,
  ids: readonly string[],
): Promise<(id: string) => string> {
  const rows =
    ids.length === 0
      ? []
      : await db
          .selectFrom('devices')
          .select(['host_id', sql<string>`string_agg(facts, ',')`.as('text')])
          .where('host_id', 'in', ids)
          .groupBy('host_id')
          .execute();
  const texts = new Map(rows.map(({ host_id, text }) => [host_id, text]));
  return (id) => `[${texts.get(id) ?? ''}]`;
}

export async function withDevices(db: Db, rows: readonly HostRow[]): Promise<LoadedHost[]> {
  const textOf = await deviceTextsOf(
    db,
    rows.map(({ id }) => id),
  );
  return rows.map((row) => ({
    row,
    state: stateOf(row, JSON.parse(textOf(row.id)) as TrackedDevice[]),
  }));
}

/** Undefined also for a host that has enrolled and not yet reported. */
export async function loadHost(db: Db, id: string): Promise<LoadedHost | undefined> {
  return (
    await withDevices(
      db,
      await db
        .selectFrom('hosts')
        .selectAll()
        .where('id', '=', id)
        .where('stream', 'is not', null)
        .execute(),
    )
  )[0];
}

export function blankHost(host: Host, now: number): HostRow {
  // prettier-ignore
  return {
    id: host.id, sort_name: '', state: 'offline', verdict: 'unchecked', since: now, retired: 0, revoked: 0, node: null, last_seen: now, missing: '',
    not_lacking: '', device_count: 0, model: host.model ?? '', site: '', line: '', tags: '', flags: '', search: '', machine_mark: null,
    firmware_mark: null, mac_mark: null, stream: null, seq: 0, mark: null, last_event_at: 0, manifest_id: null, policy_revision: 0,
    alerted: 'ok', alerting: 'ok', alert_due: null, absences: '{}', facts: JSON.stringify(host), report: '{"probes":[]}', judged: null, proxied: null,
  };
}
