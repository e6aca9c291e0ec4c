import type { ZoneConnection } from '../dnssd/connect.js';
import type { Log } from '../support/log.js';
import type { ProxyOptions } from '../support/network/proxy-settings.js';
import type { Cluster } from './cluster.js';
import type { AgentLinks } from './ingest/links.js';
import type { Writer } from './ingest/writer.js';
import type { Db } from './store/store.js';
import { chunks } from '../support/chunks.js';

/** The parts of a running server that its routes and jobs work with. */
export interface Fleet {
  readonly db: Db;
  readonly writer: Writer;
  readonly links: AgentLinks;
  readonly cluster: Cluster;
  readonly log: Log;
  readonly dns?: ZoneConnection;
  readonly demo: boolean;
  readonly alertProxy?: ProxyOptions;
  /** Where people reach the dashboard, for the links in alerts. */
  readonly dashboardUrl: () => URL;
}

/**
 * Judges every host that has not been judged under the present manifests. Agents' changes get their
 * turn in between.
 */
export async function reevaluate({ db, writer }: Fleet): Promise<void> {
  const stale = await db
    .selectFrom('hosts')
    .select('id')
    .where('stream', 'is not', null)
    .where('policy_revision', '<>', db.selectFrom('policy').select('revision'))
    .execute();
  for (const part of chunks(stale, 100))
    await Promise.all(
      part.map(({ id }) => writer.change(id, { devices: true, run: (host) => host.evaluate() })),
    );
}
