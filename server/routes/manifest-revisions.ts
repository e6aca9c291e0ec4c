import { z } from 'zod';
import { pageOf, paging } from '../../protocol/api.js';
import { identifier } from '../../protocol/inventory.js';
import { type ManifestRevision, manifestRevision } from '../../protocol/manifest-revisions.js';
import { READERS } from '../http/access.js';
import { ApiError, found } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import { afterCursor, toPage } from '../store/paging.js';
import { isoTime, type Tables } from '../store/schema.js';

function toRevision(row: Tables['manifest_revisions']): ManifestRevision {
  return {
    manifestId: row.manifest_id,
    revision: row.revision,
    name: row.name,
    content: row.content,
    hash: row.hash,
    author: row.author ?? undefined,
    time: isoTime(row.saved_at),
  };
}

export const MANIFEST_REVISION_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/manifests/:id/revisions',
    summary: 'Each saved text of a manifest, the latest first, even after it is deleted',
    roles: READERS,
    query: paging,
    response: pageOf(manifestRevision),
    async handle({ db, id, query: { after, limit } }) {
      const rows = await db
        .selectFrom('manifest_revisions')
        .selectAll()
        .where('manifest_id', '=', id)
        .where(afterCursor(after, 'number', 'revision'))
        .orderBy('revision', 'desc')
        .limit(limit + 1)
        .execute();
      if (!after) found(rows[0], 'manifest');
      return toPage(rows, limit, toRevision, ({ revision }) => [revision]);
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/manifest-text',
    summary: "The text that judged a run, by the run's `manifestHash`, as it was first saved",
    roles: READERS,
    query: z.strictObject({ hash: identifier }),
    response: manifestRevision,
    async handle({ db, query }) {
      const row = await db
        .selectFrom('manifest_revisions')
        .selectAll()
        .where('hash', '=', query.hash.toLowerCase())
        .orderBy('revision')
        .limit(1)
        .executeTakeFirst();
      if (!row)
        throw new ApiError(
          404,
          'The server has no manifest with that hash. The station may have used a file of its own.',
        );
      return toRevision(row);
    },
  }),
];
