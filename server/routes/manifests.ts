import { setImmediate as turn } from 'node:timers/promises';
import { sql } from 'kysely';
import { z } from 'zod';
import { manifestAsText } from '../../inventory/manifest/parse.js';
import {
  manifestFile,
  manifestFromFile,
  type ManifestInput,
  manifestInput,
  type Preview,
  preview,
  storedManifest,
} from '../../protocol/api.js';
import { ASSIGNED_MANIFEST_PATH } from '../../protocol/endpoints.js';
import { count, identifier, text } from '../../protocol/inventory.js';
import { reevaluate } from '../fleet.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError, found } from '../http/api-error.js';
import { type Call, type Route, route } from '../http/route.js';
import { judge, Policy, toRule } from '../policy.js';
import { IN_SERVICE } from '../store/host-kinds.js';
import { withDevices } from '../store/host-rows.js';
import type { Db } from '../store/store.js';
import { chunks } from '../../support/chunks.js';
import { isoTime, type Tables, tagsFromSet, tagsToSet } from '../store/schema.js';
import { newId, type Principal } from '../store/tokens.js';

const MAX_MANIFESTS = 500;
const MAX_PREVIEWED = 100;
const HOSTS_AT_ONCE = 100;
const saved = z.object({ id: identifier, revision: count });

/** Makes a change under a new revision, judges the fleet by it and sends it to the agents. */
async function revise<T>(
  call: Call<unknown, unknown>,
  change: (tx: Db, revision: number) => Promise<T>,
): Promise<T> {
  const result = await call.db.transaction().execute(async (tx) => {
    const { revision } = await tx
      .updateTable('policy')
      .set({ revision: sql`revision + 1` })
      .returning('revision')
      .executeTakeFirstOrThrow();
    return change(tx, revision);
  });
  await reevaluate(call);
  call.cluster.broadcast({ type: 'review' });
  call.cluster.broadcast({ type: 'changed' });
  return result;
}

async function validRow(
  id: string,
  { name, content, model, tags }: ManifestInput,
): Promise<{ row: Omit<Tables['manifests'], 'revision'>; hash: string }> {
  const row = { id, name, content, model, tags: tagsToSet(tags), updated_at: Date.now() };
  const { manifest } = await toRule(row);
  return { row, hash: manifest.hash };
}

async function keepRevision(
  tx: Db,
  { id, revision, name, content, updated_at }: Tables['manifests'],
  hash: string,
  { name: author, id: tokenId }: Principal,
): Promise<void> {
  await tx
    .insertInto('manifest_revisions')
    .values({
      manifest_id: id,
      revision,
      name,
      content,
      hash,
      author: author || tokenId,
      saved_at: updated_at,
    })
    .execute();
}

async function previewOf(db: Db, id: string, input: ManifestInput): Promise<Preview> {
  const rule = await toRule({ ...input, id, tags: tagsToSet(input.tags) });
  const policy = (await Policy.read(db)).with(rule);
  const hosts = await db
    .selectFrom('hosts')
    .select(['id', 'model', 'tags'])
    .where(IN_SERVICE)
    .orderBy('sort_name')
    .orderBy('id')
    .execute();
  const result: Preview = { verdicts: { pass: 0, fail: 0, unknown: 0 }, failing: [] };
  if (rule.manifest.notices) result.notices = [...rule.manifest.notices];
  const governed = hosts.filter((host) => policy.for(host)?.id === id);
  for (const part of chunks(governed, HOSTS_AT_ONCE)) {
    const ids = part.map((host) => host.id);
    const rows = await db
      .selectFrom('hosts')
      .selectAll()
      .where('id', 'in', ids)
      .orderBy('sort_name')
      .orderBy('id')
      .execute();
    for (const { row, state } of await withDevices(db, rows)) {
      const { verdict, requirements } = judge(
        policy.for(part.find((host) => host.id === row.id)!)!,
        state,
      );
      const first = requirements.find((one) => one.verdict === verdict);
      result.verdicts[verdict]++;
      if (verdict !== 'pass' && result.failing.length < MAX_PREVIEWED)
        result.failing.push({
          id: row.id,
          name: state.host.name,
          online: row.node !== null,
          verdict,
          reason: `${first?.name}: ${first?.reason}`,
        });
    }
    await turn();
  }
  return result;
}

export const MANIFEST_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/manifests',
    summary: 'The central manifests',
    roles: READERS,
    response: z.object({ items: z.array(storedManifest) }),
    async handle({ db }) {
      const counts = await db
        .selectFrom('hosts')
        .select((eb) => ['manifest_id', eb.fn.countAll<number>().as('hosts')])
        .where(IN_SERVICE)
        .groupBy('manifest_id')
        .execute();
      const rows = await db
        .selectFrom('manifests')
        .selectAll()
        .orderBy('name')
        .orderBy('id')
        .execute();
      return {
        items: rows.map(({ updated_at, ...row }) => ({
          ...row,
          tags: tagsFromSet(row.tags),
          updatedAt: isoTime(updated_at),
          hosts: counts.find(({ manifest_id }) => manifest_id === row.id)?.hosts ?? 0,
        })),
      };
    },
  }),
  route({
    method: 'GET',
    path: `/${ASSIGNED_MANIFEST_PATH}`,
    summary:
      "The manifest for a unit of this model, under the tags of the enrolment token or of the credential's host",
    roles: ['agent', 'enroll'],
    query: z.strictObject({ model: text.default(''), stage: text.optional() }),
    response: z.object({
      manifest: z.object({ file: z.string(), content: z.string() }).nullable(),
      stages: z
        .array(z.string())
        .optional()
        .describe('With no `manifest`: the stages that have one, of which `stage` must name one.'),
    }),
    async handle({ db, query, principal }) {
      const host = await db
        .selectFrom('hosts')
        .select('tags')
        .where('id', '=', principal.host_id ?? '')
        .executeTakeFirst();
      const policy = await Policy.read(db);
      const unit = { model: query.model, tags: host?.tags ?? principal.tags };
      const { assigned, stages } = policy.forCheck(unit, query.stage || undefined);
      // Not an error, on which a station would fall back on the manifest that it has kept.
      return { manifest: assigned?.text ?? null, stages };
    },
  }),
  route({
    method: 'POST',
    path: '/api/v1/manifests',
    summary: 'Add a manifest',
    roles: ADMINS,
    body: manifestInput,
    response: saved,
    async handle(call) {
      const { row, hash } = await validRow(newId(), call.body);
      return revise(call, async (tx, revision) => {
        if ((await tx.selectFrom('manifests').select('id').execute()).length >= MAX_MANIFESTS)
          throw new ApiError(
            409,
            `There are ${MAX_MANIFESTS} manifests already, which is the limit.`,
          );
        await tx
          .insertInto('manifests')
          .values({ ...row, revision })
          .execute();
        await keepRevision(tx, { ...row, revision }, hash, call.principal);
        await call.record(tx, 'manifest.create', `${row.name} (${row.id})`);
        return { id: row.id, revision };
      });
    },
  }),
  route({
    method: 'PUT',
    path: '/api/v1/manifests/:id',
    summary: 'Replace a manifest; with `revision`, only if nobody has since',
    roles: ADMINS,
    body: manifestInput.extend({ revision: count.optional() }),
    response: saved,
    async handle(call) {
      const { id, body } = call;
      const { row, hash } = await validRow(id, body);
      return revise(call, async (tx, revision) => {
        const old = found(
          await tx
            .selectFrom('manifests')
            .select('revision')
            .where('id', '=', id)
            .executeTakeFirst(),
          'manifest',
        );
        if ((body.revision ?? old.revision) !== old.revision)
          throw new ApiError(
            409,
            'Someone else has changed this manifest. Copy your text, and load theirs first.',
          );
        await tx
          .updateTable('manifests')
          .set({ ...row, revision })
          .where('id', '=', id)
          .execute();
        await keepRevision(tx, { ...row, revision }, hash, call.principal);
        await call.record(tx, 'manifest.update', `${row.name} (${id})`);
        return { id, revision };
      });
    },
  }),
  route({
    method: 'DELETE',
    path: '/api/v1/manifests/:id',
    summary: 'Delete a manifest',
    roles: ADMINS,
    handle: (call) =>
      revise(call, async (tx) => {
        const { name } = found(
          await tx
            .deleteFrom('manifests')
            .where('id', '=', call.id)
            .returning('name')
            .executeTakeFirst(),
          'manifest',
        );
        await call.record(tx, 'manifest.delete', `${name} (${call.id})`);
      }),
  }),
  route({
    method: 'POST',
    path: '/api/v1/manifests/preview',
    summary:
      'Check a manifest, and see who would fail it, without saving; `id` is the one that it would replace',
    roles: ADMINS,
    body: manifestInput.extend({ id: identifier.optional() }),
    response: preview,
    handle: ({ db, body }) => previewOf(db, body.id ?? 'new', body),
  }),
  route({
    method: 'POST',
    path: '/api/v1/manifests/read',
    summary:
      "Turn a manifest file, in any format and encoding, into a manifest's `content`, without saving",
    roles: ADMINS,
    body: manifestFile,
    response: manifestFromFile,
    handle: ({ body }) => manifestAsText(Buffer.from(body.base64, 'base64'), body.file, body),
  }),
];
