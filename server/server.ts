import { isIPv6 } from 'node:net';
import { hostname } from 'node:os';
import type { Server as TlsServer } from 'node:tls';
import { fileURLToPath } from 'node:url';
import fastifyStatic from '@fastify/static';
import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import { MAX_TEXT } from '../inventory/device.js';
import type { ZoneConnection } from '../dnssd/connect.js';
import { programFile } from '../support/installation.js';
import { InputError } from '../support/input-error.js';
import type { Log } from '../support/log.js';
import type { ProxyOptions } from '../support/network/proxy-settings.js';
import { messageOf } from '../support/text.js';
import { Cluster } from './cluster.js';
import type { Fleet } from './fleet.js';
import { healthProblem } from './health.js';
import { Access, type AccessOptions } from './http/access.js';
import type { ServerCertificate } from './http/certificate.js';
import { IncomingRequest } from './http/incoming-request.js';
import { listen } from './http/listen.js';
import { addRoutes } from './http/route.js';
import { addServerProof } from './http/server-proof.js';
import { serveSockets } from './http/sockets.js';
import { AgentLinks } from './ingest/links.js';
import { Writer } from './ingest/writer.js';
import { announce, forgetEarlierServers } from './jobs/presence.js';
import { type JobOptions, startJobs } from './jobs/schedule.js';
import { ROUTES } from './routes/index.js';
import { checkpointAll } from './store/checkpoint.js';
import type { Store } from './store/store.js';

export interface ServerOptions extends AccessOptions, Partial<JobOptions> {
  readonly store: Store;
  readonly host: string;
  readonly port: number;
  readonly log: Log;
  readonly tls?: ServerCertificate;
  readonly alertProxy?: ProxyOptions;
  readonly dns?: ZoneConnection;
  readonly holdDownMs?: number;
  readonly heartbeatMs?: number;
  /** The fleet is simulated, and the dashboard says so. */
  readonly demo?: boolean;
}

export interface RunningServer {
  readonly url: URL;
  readonly tls?: ServerCertificate;
  close(): Promise<void>;
}

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
};
/**
 * A server that is stopping waits this long for PostgreSQL. What it has not stored by then, it has
 * not acknowledged.
 */
const STOP_MS = 10_000;
const EVERY_ADDRESS = ['0.0.0.0', '::'];

async function createApp(
  fleet: Fleet,
  access: Access,
  { store, tls, publicUrl }: ServerOptions,
): Promise<FastifyInstance> {
  // No route has a JSON Schema, so Fastify's compilers for those need not be loaded.
  const unused = () => (): never => {
    throw new Error('Routes are checked with zod.');
  };
  const settings = {
    forceCloseConnections: true,
    requestTimeout: 60_000,
    // A unit's serial number may be in the path, with up to nine characters for each of its own.
    routerOptions: { maxParamLength: 9 * MAX_TEXT },
    schemaController: { compilersFactory: { buildValidator: unused, buildSerializer: unused } },
  };
  const http = { IncomingMessage: IncomingRequest };
  const transport = tls ? { https: { ...http, ...tls.pair } } : { http };
  const app = Fastify({ ...settings, ...transport }) as unknown as FastifyInstance;
  app.addHook('onRequest', async (_, reply) => void reply.headers(HEADERS));
  app.setNotFoundHandler((_, reply) => reply.code(404).send({ error: 'There is no such route.' }));
  app.setErrorHandler<FastifyError>((error, _, reply) => {
    const status = error instanceof InputError ? 400 : (error.statusCode ?? 500);
    if (status >= 500) fleet.log.error(error.message);
    return reply
      .code(status)
      .type('application/json')
      .send({ error: status >= 500 ? 'The server failed; its log says why.' : error.message });
  });
  app.get('/healthz', async (_, reply) => {
    const error = await healthProblem(fleet, store);
    const status = error ? 'no database' : 'ok';
    return reply.code(error ? 503 : 200).send({ status, error, time: new Date().toISOString() });
  });
  addServerProof(app, fleet.db, () => [tls?.keyPin, publicUrl?.href]);
  addRoutes(app, ROUTES, fleet, access);
  await app.register(fastifyStatic, {
    root: fileURLToPath(programFile('dashboard')),
  });
  return app;
}

export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const {
    store,
    host,
    port,
    log,
    tls,
    dns,
    demo = false,
    holdDownMs = 60_000,
    retentionDays = 90,
    sampleMs = 60_000,
  } = options;
  const cluster = new Cluster(store, log);
  const writer = new Writer(store, holdDownMs, (ids) =>
    cluster.broadcast({ type: 'changed', ids }),
  );
  const links = new AgentLinks(cluster.serverId, writer, log);
  const urlAt = (name: string): URL =>
    new URL(`${tls ? 'https' : 'http'}://${isIPv6(name) ? `[${name}]` : name}:${boundPort}/`);
  const dashboardUrl = (): URL =>
    options.publicUrl ?? urlAt(EVERY_ADDRESS.includes(host) ? hostname() : host);
  const fleet: Fleet = {
    db: store.db,
    writer,
    links,
    cluster,
    log,
    dns,
    demo,
    dashboardUrl,
    alertProxy: options.alertProxy,
  };
  cluster.on('message', ({ type, ids }) => {
    if (type === 'review' || type === 'rescan') for (const id of ids ?? links.ids) links[type](id);
  });

  const access = new Access(store.db, options);
  const app = await createApp(fleet, access, options);
  await announce(fleet);
  if (store.engine === 'sqlite') await forgetEarlierServers(fleet);
  const closeSockets = serveSockets(app.server, fleet, access, options.heartbeatMs);
  const boundPort = await listen(app, host, port);
  const stopJobs = startJobs(fleet, {
    retentionDays,
    retireAfterDays: options.retireAfterDays,
    sampleMs,
  });
  await cluster.start();
  const stopWatching = tls?.watch(
    (pair) => (app.server as unknown as TlsServer).setSecureContext(pair),
    log,
  );
  return {
    url: urlAt(host),
    tls,
    async close() {
      const deadline = setTimeout(() => store.postgres?.abandon(), STOP_MS);
      stopWatching?.();
      await Promise.all([closeSockets(), app.close(), stopJobs()]);
      await writer.drained();
      await cluster.stop();
      clearTimeout(deadline);
      // SQLite does this as the process ends, but not if a service host ends it, and says nothing
      // if it fails.
      if (store.engine === 'sqlite')
        await checkpointAll(store.db).catch((error: unknown) =>
          log.warn(
            `The store's latest changes are only in its -wal file, so keep that with it: ${messageOf(error)}`,
          ),
        );
      dns?.close();
    },
  };
}
