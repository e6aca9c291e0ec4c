import { z } from 'zod';
import {
  auditEntry,
  event,
  eventFilter,
  filedResult,
  pageOf,
  paging,
  resultFilter,
  sample,
} from '../../protocol/api.js';
import { testRecordSchema } from '../../protocol/check.js';
import { RESULTS_PATH } from '../../protocol/endpoints.js';
import { adaptRecord } from '../../protocol/later-release.js';
import { filingQuery } from '../../protocol/units.js';
import { raiseRefusedFiling } from '../alerts/token-events.js';
import { ADMINS, READERS } from '../http/access.js';
import { ApiError } from '../http/api-error.js';
import { type Route, route } from '../http/route.js';
import { hostIdFor } from '../identity/identifiers.js';
import { listAudit, listSamples } from '../store/history.js';
import { listEvents, listResults } from '../units/history-lists.js';
import { tagsOf } from '../store/tokens.js';
import { fileResult } from '../units/file-result.js';
import { trueTime } from '../units/run-time.js';

export const HISTORY_ROUTES: readonly Route[] = [
  route({
    method: 'GET',
    path: '/api/v1/events',
    summary: 'What has happened, newest first; with `serial`, where one device has been',
    roles: READERS,
    query: eventFilter.extend(paging.shape),
    response: pageOf(event),
    handle: ({ db, query }) => listEvents(db, query),
  }),
  route({
    method: 'GET',
    path: '/api/v1/samples',
    summary: 'Failing and offline hosts over time',
    roles: READERS,
    query: z.strictObject({ hours: z.coerce.number().positive().max(100_000).default(24) }),
    response: z.object({ items: z.array(sample) }),
    handle: async ({ db, query }) => ({ items: await listSamples(db, query.hours) }),
  }),
  route({
    method: 'GET',
    path: `/${RESULTS_PATH}`,
    summary: 'Test records, newest first',
    roles: READERS,
    query: resultFilter.extend(paging.shape),
    response: pageOf(filedResult),
    handle: ({ db, query }) => listResults(db, query),
  }),
  route({
    method: 'POST',
    path: `/${RESULTS_PATH}`,
    summary: "File a test record. An agent's credential files only its own host's.",
    roles: ['agent', 'enroll'],
    query: filingQuery,
    body: z.preprocess(adaptRecord, testRecordSchema),
    response: z.object({ id: z.string().describe('That of the record, which is now stored.') }),
    onRefused: raiseRefusedFiling,
    async handle({ db, query, body, principal, cluster }) {
      if (principal.role === 'agent' && principal.host_id !== body.host.id)
        throw new ApiError(403, "The credential is another host's.");
      if (principal.uses_left === 0) throw new ApiError(401, 'The enrolment token is used up.');
      const host = { ...body.host, id: await hostIdFor(db, body.host) };
      const now = Date.now();
      await fileResult(
        db,
        { ...body, host },
        await tagsOf(db, principal),
        trueTime(body.time, now, query),
        now,
      );
      cluster.broadcast({ type: 'changed', ids: [host.id] });
      return { id: body.id };
    },
  }),
  route({
    method: 'GET',
    path: '/api/v1/audit',
    summary: 'What admins have done, newest first',
    roles: ADMINS,
    query: paging,
    response: pageOf(auditEntry),
    handle: ({ db, query }) => listAudit(db, query),
  }),
];
