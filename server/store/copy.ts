import { sql } from 'kysely';
import { InputError } from '../../support/input-error.js';
import type { Db, Store } from './store.js';
import type { Tables } from './schema.js';

/** Each table but `nodes`, with the columns that order it. */
const KEYS = {
  hosts: ['id'],
  host_identifiers: ['host_id', 'kind', 'value'],
  devices: ['host_id', 'id'],
  events: ['id'],
  results: ['id'],
  units: ['id'],
  runs: ['id'],
  steps: ['run_id', 'position'],
  decisions: ['id'],
  tallies: ['unit_id', 'number'],
  first_failures: ['unit_id', 'tally', 'position'],
  run_facts: ['run_id'],
  device_lists: ['list', 'position'],
  parts: ['id'],
  host_parts: ['id'],
  tokens: ['id'],
  manifests: ['id'],
  manifest_revisions: ['manifest_id', 'revision'],
  bench_parts: ['serial_key', 'model'],
  policy: ['revision'],
  webhooks: ['id'],
  deliveries: ['id'],
  line_streaks: ['site', 'line'],
  raised_alerts: ['key'],
  failed_hosts: ['host_id'],
  audit: ['id'],
  samples: ['at'],
} as const satisfies Record<Exclude<keyof Tables, 'nodes'>, readonly string[]>;
const NUMBERED = [
  'events',
  'results',
  'units',
  'decisions',
  'parts',
  'host_parts',
  'deliveries',
  'audit',
];
const ROWS_AT_ONCE = 500;

async function copyTable(from: Db, to: Db, table: keyof typeof KEYS): Promise<number> {
  const keys = sql.join(KEYS[table].map((key) => sql.ref(key)));
  let copied = 0;
  for (let last: Record<string, unknown> | undefined; ;) {
    const after = last
      ? sql`where (${keys}) > (${sql.join(KEYS[table].map((key) => last![key]))})`
      : sql``;
    const { rows } = await sql<
      Record<string, unknown>
    >`select * from ${sql.table(table)} ${after} order by ${keys} limit ${ROWS_AT_ONCE}`.execute(
      from,
    );
    if (rows.length === 0) return copied;
    await to
      .insertInto(table)
      .values(rows.map((row) => ({ ...row })) as never)
      .execute();
    copied += rows.length;
    last = rows.at(-1);
  }
}

/**
 * Copies everything into an empty PostgreSQL store, all or nothing. Resolves with the rows of each
 * table.
 */
export function copyStore(source: Store, target: Store): Promise<Record<string, number>> {
  return target.db.transaction().execute(async (to) => {
    await to.deleteFrom('policy').execute();
    const counts: Record<string, number> = {};
    for (const table of Object.keys(KEYS) as (keyof typeof KEYS)[]) {
      if (await to.selectFrom(table).selectAll().limit(1).executeTakeFirst())
        throw new InputError(`The PostgreSQL database holds ${table} already. Give an empty one.`);
      counts[table] = await copyTable(source.db, to, table);
    }
    for (const table of NUMBERED)
      await sql`select setval(pg_get_serial_sequence(${table}, 'id'), max(id)) from ${sql.table(table)}`.execute(
        to,
      );
    return counts;
  });
}
