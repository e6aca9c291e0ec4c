import { READERS } from '../http/access.js';
import { openApi, type Route, route } from '../http/route.js';
import { SERVER_PROOF_ROUTE } from '../http/server-proof.js';
import { ACCESS_ROUTES } from './access.js';
import { EXPORT_ROUTES } from './exports.js';
import { HISTORY_ROUTES } from './history.js';
import { HOST_IDENTITY_ROUTES } from './host-identity.js';
import { HOST_ROUTES } from './hosts.js';
import { MANIFEST_REVISION_ROUTES } from './manifest-revisions.js';
import { MANIFEST_ROUTES } from './manifests.js';
import { PART_ROUTES } from './parts.js';
import { UNIT_ROUTES } from './units.js';
import { WEBHOOK_ROUTES } from './webhooks.js';

export const ROUTES: readonly Route[] = [
  ...HOST_ROUTES,
  ...HOST_IDENTITY_ROUTES,
  ...HISTORY_ROUTES,
  ...UNIT_ROUTES,
  ...EXPORT_ROUTES,
  ...MANIFEST_ROUTES,
  ...MANIFEST_REVISION_ROUTES,
  ...PART_ROUTES,
  ...ACCESS_ROUTES,
  ...WEBHOOK_ROUTES,
  route({
    method: 'GET',
    path: '/metrics',
    summary: 'For Prometheus',
    roles: READERS,
    response: 'text/plain',
    handle: async (call) => (await import('./metrics.js')).metrics(call),
  }),
  route({
    method: 'GET',
    path: '/api/v1/openapi.json',
    summary: 'This document',
    roles: READERS,
    handle: async () => openApi([...ROUTES, SERVER_PROOF_ROUTE]),
  }),
];
