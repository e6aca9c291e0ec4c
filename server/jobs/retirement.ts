import type { Fleet } from '../fleet.js';
import type { HostChange } from '../ingest/host-change.js';
import { IN_SERVICE } from '../store/host-kinds.js';
import { audit } from '../store/history.js';
import type { Db } from '../store/store.js';
import { RETIRED } from '../store/schema.js';

export async function retireLongOffline({ db, writer }: Fleet, days: number): Promise<void> {
  const before = Date.now() - days * 86_400_000;
  const hosts = await db
    .selectFrom('hosts')
    .select('id')
    .where(IN_SERVICE)
    .where('node', 'is', null)
    .where('last_seen', '<', before)
    .execute();
  const run = async (host: HostChange, tx: Db): Promise<void> => {
    const { row } = host;
    // It may have come back since the query.
    if (row.retired || row.last_seen >= before) return;
    row.retired = RETIRED.longOffline;
    host.evaluate();
    await audit(tx, `--retire-after ${days}`, 'host.retire', `${row.facts.name} (${row.id})`);
  };
  await Promise.all(hosts.map(({ id }) => writer.change(id, { devices: true, run })));
}
