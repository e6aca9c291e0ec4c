// Makes PostgreSQL order text by its bytes, as SQLite does, whatever the database's locale. Every
// text column changes, since an index serves a join only between columns of one collation. A later
// migration's text is `collate "C"` too.
import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

const TABLES = `
  hosts host_identifiers devices events results units runs steps parts host_parts tokens manifests webhooks deliveries
  line_streaks failed_hosts audit nodes`;

export function collationMigration(engine: Engine): Migration {
  return {
    async up(db) {
      if (engine === 'sqlite') return;
      for (const table of TABLES.trim().split(/\s+/)) {
        const { rows } = await sql<{ name: string }>`
          select attname as name from pg_attribute
          where attrelid = ${table}::regclass and atttypid = 'text'::regtype and not attisdropped`.execute(
          db,
        );
        const changes = rows.map(
          ({ name }) => sql`alter column ${sql.ref(name)} type text collate "C"`,
        );
        await sql`alter table ${sql.table(table)} ${sql.join(changes)}`.execute(db);
      }
    },
  };
}
