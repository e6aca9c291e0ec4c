// Keeps each saved text of a manifest, and which parts belong to a bench. A stored manifest becomes
// its own first revision.
import { createHash } from 'node:crypto';
import { type Migration, sql } from 'kysely';
import type { Engine } from '../migrations.js';

export function revisionsAndBenchMigration(engine: Engine): Migration {
  const text = sql.raw(engine === 'postgres' ? 'text collate "C"' : 'text');
  return {
    async up(db) {
      await sql`create table bench_parts (
        serial_key ${text} not null, model ${text} not null, primary key (serial_key, model)
      )`.execute(db);
      await sql`create table manifest_revisions (
        manifest_id ${text} not null, revision bigint not null, name ${text} not null, content ${text} not null,
        hash ${text} not null, author ${text}, saved_at bigint not null, primary key (manifest_id, revision)
      )`.execute(db);
      await sql`create index manifest_revisions_by_hash on manifest_revisions (hash)`.execute(db);
      for (const row of await db.selectFrom('manifests').selectAll().execute())
        await db
          .insertInto('manifest_revisions')
          .values({
            manifest_id: row.id,
            revision: row.revision,
            name: row.name,
            content: row.content,
            hash: createHash('sha256').update(row.content).digest('hex'),
            saved_at: row.updated_at,
          })
          .execute();
    },
  };
}
