// Indexes of the kinds that hosts lack. The first also holds all that the overview counts, and the
// second all that tells which servers have hosts.
import { type Migration, sql } from 'kysely';

export const HOST_KINDS_MIGRATION: Migration = {
  async up(db) {
    await sql`create index hosts_by_missing on hosts (missing, state, site, line)
      where stream is not null and retired = 0`.execute(db);
    await sql`create index hosts_by_not_lacking on hosts (not_lacking, node) where node is not null`.execute(
      db,
    );
  },
};
