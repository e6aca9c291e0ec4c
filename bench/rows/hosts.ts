// 100,000 stored hosts, all online, of which one in 50 has lost its reader.
import { sql } from 'kysely';
import type { Kind } from '../../inventory/kinds.js';
import { HostChange } from '../../server/ingest/host-change.js';
import { Policy } from '../../server/policy.js';
import { BulkWriter } from '../../server/store/bulk.js';
import { blankHost, encodeRow } from '../../server/store/host-rows.js';
import { openStore } from '../../server/open-store.js';
import type { Store } from '../../server/store/store.js';
import { type HostRow, tagsToSet } from '../../server/store/schema.js';
import { startPostgres } from '../../test/rigs/postgres.js';
import { defer, scratch } from '../../test/rigs/scope.js';
import { startCentral } from '../../test/rigs/up.js';
import { askWhoLacksAReader } from '../crowd.js';
import { round } from '../measure.js';
import { tablet, tabletHost } from '../programs/tablet.js';

const HOSTS = 100_000;
/** The hosts are connected to a server that is only a row in the store. */
const SERVER_ID = 'another-server';
/** Each model lacks another choice of these, so that there are 64. */
const OPTIONAL: readonly Kind[] = ['serial', 'audio', 'input', 'camera', 'network', 'sensor'];

/** What the server's own code makes of a host's reports. */
function rowOfModel(model: number, hasLostReader: boolean): HostRow {
  const state = tablet(0);
  const leftOut = OPTIONAL.filter((_, bit) => model & (2 ** bit));
  const devices = state.devices.filter(({ kind }) => !leftOut.includes(kind));
  const context = { policy: new Policy([], 0), now: Date.now(), holdDownMs: 0 };
  const host = new HostChange(blankHost(state.host, context.now), [], context);
  host.setServer(SERVER_ID);
  host.receive({ type: 'snapshot', stream: 's', seq: 0, mark: 'm0', ...state, devices } as never);
  if (hasLostReader)
    host.receive({ type: 'delta', seq: 1, mark: 'm1', upsert: [], remove: [devices[0].id] });
  return { ...encodeRow(host.row), alerted: host.row.alerting, alert_due: null };
}

async function loadHosts({ db, engine }: Store): Promise<void> {
  const models = Array.from({ length: 2 ** OPTIONAL.length }, (_, model) => ({
    whole: rowOfModel(model, false),
    readerless: rowOfModel(model, true),
  }));
  const hosts = Array.from({ length: HOSTS }, (_, n): HostRow => {
    const host = tabletHost(n);
    const place = { site: `site-${n % 10}`, line: String(Math.floor(n / 10) % 20) };
    const model = models[Math.floor(n / 50) % models.length];
    return {
      ...(n % 50 === 0 ? model.readerless : model.whole),
      ...place,
      id: host.id,
      sort_name: `tab-${String(n).padStart(8, '0')}`,
      tags: tagsToSet(place),
      facts: JSON.stringify(host),
    };
  });
  await db.transaction().execute(async (tx) => {
    await new BulkWriter(engine).insert(tx, 'hosts', hosts);
    await tx.insertInto('nodes').values({ id: SERVER_ID, seen_at: Date.now() }).execute();
  });
  // Autovacuum would have done this by now.
  if (engine === 'postgres') await sql`vacuum analyze`.execute(db);
}

async function measureOn(database?: string): Promise<void> {
  const dataDir = scratch();
  // It starts first, since a server on SQLite begins by taking every host offline.
  const server = await startCentral({ dataDir, database });
  await server.admin();
  const store = await openStore(database ?? `${dataDir}/rollcall.db`);
  defer(() => store.db.destroy());
  await loadHosts(store);
  const announcing = setInterval(
    () => void store.db.updateTable('nodes').set({ seen_at: Date.now() }).execute(),
    2000,
  );
  try {
    await askWhoLacksAReader(`${round(HOSTS)} hosts in ${store.engine}`, server, HOSTS / 50, 50);
  } finally {
    clearInterval(announcing);
  }
  await server.process.stop();
}

export async function measure(): Promise<void> {
  await measureOn();
  await measureOn(await (await startPostgres()).database());
}
