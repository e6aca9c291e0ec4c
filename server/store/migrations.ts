// A released migration never changes; a new one goes at the end. None imports code that a running
// server uses.
import { type Kysely, type Migration, Migrator, sql } from 'kysely';
import { unitsMigration } from './migrations/002-units.js';
import { IDENTITY_MIGRATION } from './migrations/003-identity.js';
import { ALERTS_MIGRATION } from './migrations/004-alerts.js';
import { collationMigration } from './migrations/005-collation.js';
import { HOST_KINDS_MIGRATION } from './migrations/006-host-kinds.js';
import { SERIAL_KEYS_MIGRATION } from './migrations/007-serial-keys.js';
import { revisionsAndBenchMigration } from './migrations/008-revisions-and-bench.js';
import { lineAlertsMigration } from './migrations/009-line-alerts.js';
import { standingMigration } from './migrations/010-standing.js';
import { runFactsMigration } from './migrations/011-run-facts.js';
import type { Tables } from './schema.js';

export type Engine = 'sqlite' | 'postgres';

function migrations(engine: Engine): Record<string, Migration> {
  const serial =
    engine === 'sqlite' ? 'integer primary key autoincrement' : 'bigserial primary key';
  const clustered = engine === 'sqlite' ? 'without rowid' : '';
  const statements = (text: string): Migration => ({
    async up(db) {
      for (const statement of text.split(';').filter((part) => part.trim()))
        await sql.raw(statement).execute(db);
    },
  });
  return {
    '001-fleet': statements(`
      create table hosts (
        id text primary key, sort_name text not null, state text not null, verdict text not null, since bigint not null,
        retired integer not null, revoked integer not null, node text, last_seen bigint not null,
        missing text not null, not_lacking text not null, device_count integer not null, model text not null,
        site text not null, line text not null, tags text not null, flags text not null, search text not null,
        machine_mark text, firmware_mark text, mac_mark text,
        stream text, seq bigint not null, mark text, last_event_at bigint not null,
        manifest_id text, policy_revision bigint not null, alerted text not null, alerting text not null, alert_due bigint,
        absences text not null, facts text not null, report text not null, judged text, proxied text
      );
      create index hosts_by_name on hosts (sort_name, id);
      create index hosts_by_machine on hosts (machine_mark);
      create index hosts_by_firmware on hosts (firmware_mark);
      create index hosts_by_mac on hosts (mac_mark);
      create index hosts_to_alert on hosts (alert_due) where alert_due is not null;
      create table devices (
        host_id text not null, id text not null, kind text not null, name text not null, vendor_id text not null,
        product_id text not null, driver text not null, driver_version text not null, serial text, facts text not null,
        primary key (host_id, id)
      ) ${clustered};
      create table events (
        id ${serial}, at bigint not null, host_id text not null, type text not null,
        device_id text, kind text, name text, serial text, detail text
      );
      create index events_by_host on events (host_id, id);
      create index events_by_serial on events (serial, id) where serial is not null;
      create table results (
        id ${serial}, result_id text not null, host_id text not null, serial text, verdict text not null,
        received_at bigint not null, record text not null, unique (host_id, result_id)
      );
      create index results_by_serial on results (serial, id);
      create table tokens (
        id text primary key, hash text not null unique, role text not null, name text not null, host_id text,
        parent_id text, created_at bigint not null, expires_at bigint, uses_left integer, tags text not null
      );
      create index tokens_by_host on tokens (host_id);
      create table manifests (
        id text primary key, name text not null, content text not null, model text not null, tags text not null,
        revision bigint not null, updated_at bigint not null
      );
      create table policy (revision bigint not null);
      insert into policy values (0);
      create table webhooks (id text primary key, url text not null, secret text not null, last_error text);
      create table deliveries (
        id ${serial}, webhook_id text not null, message_id text not null, body text not null,
        created_at bigint not null, attempts integer not null, due_at bigint not null
      );
      create index deliveries_by_webhook on deliveries (webhook_id, id);
      create table audit (id ${serial}, at bigint not null, actor text not null, action text not null, target text not null);
      create table samples (at bigint primary key, failing integer not null, offline integer not null);
      create table nodes (id text primary key, seen_at bigint not null);
    `),
    '002-units': unitsMigration(engine),
    '003-identity': IDENTITY_MIGRATION,
    '004-alerts': ALERTS_MIGRATION,
    '005-collation': collationMigration(engine),
    '006-host-kinds': HOST_KINDS_MIGRATION,
    '007-serial-keys': SERIAL_KEYS_MIGRATION,
    '008-revisions-and-bench': revisionsAndBenchMigration(engine),
    '009-line-alerts': lineAlertsMigration(engine),
    '010-standing': standingMigration(engine),
    '011-run-facts': runFactsMigration(engine),
  };
}

export async function migrate(db: Kysely<Tables>, engine: Engine): Promise<void> {
  const { error } = await new Migrator({
    db,
    provider: { getMigrations: () => Promise.resolve(migrations(engine)) },
  }).migrateToLatest();
  if (error instanceof Error && error.message.startsWith('corrupted migrations'))
    throw new Error('It was written by a later release. Upgrade Rollcall.', { cause: error });
  if (error) throw error;
}
