// The central server, as `up`, `server` and `demo` start it.
import { dirname, join, resolve } from 'node:path';
import type { ZoneConnection } from '../dnssd/connect.js';
import { InputError } from '../support/input-error.js';
import {
  checkProxyOptions,
  isLoopback,
  type ProxyOptions,
} from '../support/network/proxy-settings.js';
import { ServerCertificate } from '../server/http/certificate.js';
import type { Log } from '../support/log.js';
import type { RunningServer, ServerOptions } from '../server/server.js';
import { engineOf, openStore } from '../server/open-store.js';
import type { Store } from '../server/store/store.js';
import { createToken } from '../server/store/tokens.js';
import { type Defer, listening, lockDataDir } from './resources.js';
import { DEFAULTS } from './defaults.js';
import { webUrl } from './server-address.js';

export interface StoreOptions {
  readonly dataDir: string;
  /** A SQLite file or a PostgreSQL URL. */
  readonly database?: string;
}

export interface CentralOptions extends StoreOptions, ProxyOptions {
  readonly port?: number;
  readonly listen?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly insecureHttp?: boolean;
  readonly publicUrl?: string;
  readonly trustProxy?: string[];
  /** In days. */
  readonly retention?: number;
  /** In days. */
  readonly retireAfter?: number;
  /** In seconds. */
  readonly holdDown?: number;
}

/** The name of the token in a printed link. It lasts for one run. */
const LINK_TOKEN = 'link printed at start';

function forgetLinks(db: Store['db']): Promise<unknown> {
  return db.deleteFrom('tokens').where('name', '=', LINK_TOKEN).execute();
}

export function storeLocation({
  dataDir,
  database = join(dataDir, 'rollcall.db'),
}: StoreOptions): string {
  if (engineOf(database) === 'postgres') return database;
  const file = database.replace(/^(sqlite|file):(\/\/)?/i, '');
  if (file.includes('://'))
    throw new InputError('--database is a SQLite file or a postgres:// URL.');
  return resolve(file);
}

export async function withStore<T>(
  location: string,
  use: (store: Store) => Promise<T>,
): Promise<T> {
  const store = await openStore(location);
  return use(store).finally(() => store.db.destroy());
}

/** A SQLite file serves one server at a time. */
export async function lockStore(location: string, defer: Defer): Promise<void> {
  if (engineOf(location) === 'sqlite') await lockDataDir(dirname(location), 'server', defer);
}

function tlsOf({ tlsCert, tlsKey }: CentralOptions): ServerCertificate | undefined {
  if (!tlsCert && !tlsKey) return undefined;
  if (!tlsCert || !tlsKey) throw new InputError('--tls-cert and --tls-key go together.');
  return new ServerCertificate(tlsCert, tlsKey);
}

export function serverOptionsOf(settings: CentralOptions): Omit<ServerOptions, 'store' | 'log'> {
  const {
    port = DEFAULTS.port,
    listen: host = DEFAULTS.listen,
    insecureHttp,
    publicUrl,
    holdDown,
  } = settings;
  const tls = tlsOf(settings);
  checkProxyOptions(settings);
  if (!tls && !isLoopback(host) && !insecureHttp)
    throw new InputError(
      `Plain HTTP on ${host} would send tokens in the clear. Give --tls-cert and --tls-key, or --insecure-http.`,
    );
  return {
    host,
    port,
    tls,
    alertProxy: { proxy: settings.proxy, proxyBypass: settings.proxyBypass },
    publicUrl: publicUrl ? webUrl(publicUrl, '--public-url') : undefined,
    trustedProxies: settings.trustProxy,
    holdDownMs: holdDown && holdDown * 1000,
    retentionDays: settings.retention,
    retireAfterDays: settings.retireAfter,
  };
}

/** `zone` is called once the store is this process's. */
export async function startCentral(
  settings: CentralOptions,
  log: Log,
  defer: Defer,
  zone: () => Promise<ZoneConnection | undefined>,
  more: Partial<ServerOptions> = {},
): Promise<{ store: Store; server: RunningServer }> {
  const options = { ...serverOptionsOf(settings), log };
  const location = storeLocation(settings);
  await lockStore(location, defer);
  const store = await openStore(location);
  defer(() => store.db.destroy());
  if (store.upgradeNote) log.info(store.upgradeNote);
  await forgetLinks(store.db);
  const [{ startServer }, dns] = await Promise.all([import('../server/server.js'), zone()]);
  const server = await listening(
    startServer({ ...options, store, dns, ...more }),
    'the dashboard',
    options.port,
    '--port',
  );
  defer(() => server.close());
  return { store, server };
}

/** A link that signs its reader in as an admin, until this process ends. */
export async function dashboardLink(
  { db }: Store,
  { url }: RunningServer,
  defer: Defer,
): Promise<string> {
  defer(() => forgetLinks(db));
  return `${url.href}#token=${(await createToken(db, { role: 'admin', name: LINK_TOKEN })).token}`;
}
