// Times are milliseconds since 1970 by the server's clock. JSON is stored as text. A "set" is its
// items, each between newlines, so that SQL can test for one.
import type { Generated } from 'kysely';
import type { ChannelType } from '../../protocol/alert-events.js';
import type { State } from '../../protocol/api.js';
import type { UnitTables } from './unit-tables.js';

export interface HostRow {
  id: string;
  /** The name in lower case. */
  sort_name: string;
  state: State;
  /** The state that it is in whenever it is online. */
  verdict: Exclude<State, 'offline'>;
  since: number;
  /** One of RETIRED. */
  retired: 0 | 1 | 2 | 3;
  revoked: 0 | 1;
  /** The id of the server that it is connected to. */
  node: string | null;
  last_seen: number;
  /**
   * Sets of kinds: those that it needs or had and now lacks; those that it has or cannot tell of.
   */
  missing: string;
  not_lacking: string;
  device_count: number;
  model: string;
  site: string;
  line: string;
  /** A set of KEY=VALUE. */
  tags: string;
  flags: string;
  search: string;
  machine_mark: string | null;
  firmware_mark: string | null;
  mac_mark: string | null;
  /** Null until its first snapshot. */
  stream: string | null;
  seq: number;
  mark: string | null;
  last_event_at: number;
  manifest_id: string | null;
  /** Of the manifests when it was last judged. */
  policy_revision: number;
  /** What webhooks were last told, what they would be told now, and when. */
  alerted: Health;
  alerting: Health;
  alert_due: number | null;
  /** Each kind that is gone: since when, and what was there. */
  absences: string;
  facts: string;
  /** Its probes, its own check, its DNS status and its drop-outs. */
  report: string;
  /** The check against its central manifest. */
  judged: string | null;
  proxied: string | null;
}

/** Unless an admin retired it, a host comes back by itself when its agent connects. */
export const RETIRED = { no: 0, byAdmin: 1, uninstalled: 2, longOffline: 3 } as const;

export type Health = 'ok' | 'failing' | 'offline';

export interface Tables extends UnitTables {
  hosts: HostRow;
  /**
   * A host's hashed MAC addresses, the ids that a check on it may take, and the ids that it had.
   */
  host_identifiers: { host_id: string; kind: 'mac' | 'alias' | 'former'; value: string };
  devices: {
    host_id: string;
    id: string;
    kind: string;
    name: string;
    vendor_id: string;
    product_id: string;
    driver: string;
    driver_version: string;
    serial: string | null;
    facts: string;
  };
  events: {
    id: Generated<number>;
    at: number;
    host_id: string;
    type: string;
    device_id: string | null;
    kind: string | null;
    name: string | null;
    serial: string | null;
    detail: string | null;
  };
  results: {
    id: Generated<number>;
    result_id: string;
    host_id: string;
    serial: string | null;
    verdict: string;
    received_at: number;
    record: string;
  };
  tokens: {
    id: string;
    /** SHA-256 of the secret. */
    hash: string;
    /**
     * `agent` is one host's credential; `session` is a browser's, and has the role of its parent.
     */
    role: 'admin' | 'viewer' | 'enroll' | 'agent' | 'session';
    name: string;
    host_id: string | null;
    parent_id: string | null;
    created_at: number;
    expires_at: number | null;
    last_used_at: number | null;
    uses_left: number | null;
    tags: string;
  };
  manifests: {
    id: string;
    name: string;
    content: string;
    model: string;
    tags: string;
    revision: number;
    updated_at: number;
  };
  /** Each saved text. It outlasts its manifest, since runs name it by its hash. */
  manifest_revisions: {
    manifest_id: string;
    revision: number;
    name: string;
    content: string;
    hash: string;
    author: string | null;
    saved_at: number;
  };
  /** The parts that belong to a bench, whatever their kind, in the terms of `parts`. */
  bench_parts: { serial_key: string; model: string };
  /** One row, whose revision rises with every change to a manifest. */
  policy: { revision: number };
  /** Alert channels of every type. */
  webhooks: {
    id: string;
    type: ChannelType;
    name: string;
    url: string;
    /** A webhook's signing secret, or an SMTP password. */
    secret: string;
    /** An e-mail channel's MailSettings. */
    mail: string | null;
    /** Sets: of events, and of KEY=VALUE. */
    events: string;
    tags: string;
    repeats: number;
    digest_seconds: number;
    last_error: string | null;
    dropped: number;
  };
  /** The failures that the latest units of each line have in common, and its unknown runs. */
  line_streaks: { site: string; line: string; streaks: string; unknown_streaks: string };
  /** When each alert that must not be repeated was last raised. */
  raised_alerts: { key: string; at: number };
  /** Hosts whose failure has been raised, and their recovery not yet. */
  failed_hosts: { host_id: string };
  deliveries: {
    id: Generated<number>;
    webhook_id: string;
    message_id: string;
    body: string;
    created_at: number;
    attempts: number;
    due_at: number;
  };
  audit: { id: Generated<number>; at: number; actor: string; action: string; target: string };
  samples: { at: number; failing: number; offline: number };
  /** The servers that are running. */
  nodes: { id: string; seen_at: number };
}

export function toSet(items: Iterable<string>): string {
  const sorted = [...items].sort();
  return sorted.length > 0 ? `\n${sorted.join('\n')}\n` : '';
}

export function fromSet<T extends string>(set: string): T[] {
  return set.split('\n').filter(Boolean) as T[];
}

export function tagsToSet(tags: Readonly<Record<string, string>>): string {
  return toSet(Object.entries(tags).map(([key, value]) => `${key}=${value}`));
}

export function tagsFromSet(set: string): Record<string, string> {
  return Object.fromEntries(
    fromSet(set).map((pair) => [
      pair.slice(0, pair.indexOf('=')),
      pair.slice(pair.indexOf('=') + 1),
    ]),
  );
}

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}

/** PostgreSQL refuses an index entry of more than about 2,700 bytes. */
export function indexedSerial(serial: string | undefined): string | null {
  return serial?.slice(0, 512) ?? null;
}
