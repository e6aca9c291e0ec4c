// Keeps "online" true to the connections, also after a server dies or a write fails.
import type { Fleet } from '../fleet.js';

/** How often a server announces itself, and how often the leader looks at the announcements. */
export const ANNOUNCE_MS = 5000;
/** Hosts that went offline because the server did have this long after its start to come back. */
export const RECONNECT_MS = 45_000;
/** A server that has announced nothing new at this many looks in a row is taken for dead. */
const LOOKS_UNTIL_DEAD = 5;

async function takeOffline(
  { writer }: Fleet,
  hosts: readonly { id: string; serverId: string | null; at?: number | null }[],
  stillThere: (id: string) => boolean = () => false,
): Promise<void> {
  await Promise.all(
    hosts.map(({ id, serverId, at }) =>
      writer.change(id, {
        run: (host) =>
          host.row.node === serverId &&
          !stillThere(id) &&
          host.setServer(null, Math.max(at ?? Date.now(), host.row.last_seen)),
      }),
    ),
  );
}

export async function announce({ db, cluster }: Fleet): Promise<void> {
  const seen_at = Date.now();
  await db
    .insertInto('nodes')
    .values({ id: cluster.serverId, seen_at })
    .onConflict((conflict) => conflict.column('id').doUpdateSet({ seen_at }))
    .execute();
}

/** Every server does this for its own connections. */
export async function reconcileOwn(fleet: Fleet): Promise<void> {
  const {
    db,
    links,
    writer,
    cluster: { serverId },
  } = fleet;
  const connected = links.ids;
  await writer.change('', { run() {} });
  const rows = await db
    .selectFrom('hosts')
    .select(['id', 'node as serverId'])
    .where('node', '=', serverId)
    .execute();
  await takeOffline(
    fleet,
    rows.filter(({ id }) => !links.has(id)),
    (id) => links.has(id),
  );
  const counted = new Set(rows.map(({ id }) => id));
  for (const id of connected) if (!counted.has(id)) links.review(id);
}

/**
 * The other servers that have announced themselves or have hosts, each with the time of its last
 * announcement.
 */
async function otherServers({ db, cluster }: Fleet): Promise<Map<string, number | undefined>> {
  const withHosts = await db
    .selectFrom('hosts')
    .select('node as serverId')
    .distinct()
    .where('node', 'is not', null)
    .execute();
  const servers = new Map<string, number | undefined>(
    withHosts.map(({ serverId }) => [serverId!, undefined]),
  );
  for (const { id, seen_at } of await db.selectFrom('nodes').selectAll().execute())
    servers.set(id, seen_at);
  servers.delete(cluster.serverId);
  return servers;
}

async function forgetServer(
  fleet: Fleet,
  serverId: string,
  seenAt: number | undefined,
): Promise<void> {
  const hosts = await fleet.db
    .selectFrom('hosts')
    .select('id')
    .where('node', '=', serverId)
    .execute();
  await takeOffline(
    fleet,
    hosts.map(({ id }) => ({ id, serverId, at: seenAt })),
  );
  await fleet.db.deleteFrom('nodes').where('id', '=', serverId).execute();
}

/** For a store that no other server can be using. */
export async function forgetEarlierServers(fleet: Fleet): Promise<void> {
  for (const [serverId, seenAt] of await otherServers(fleet))
    await forgetServer(fleet, serverId, seenAt);
}

/**
 * Gives the leader's look at the other servers, which takes a dead one's hosts offline. It counts
 * looks and not the age of an announcement, since nobody can announce anything while the database
 * is down, frozen or full.
 */
export function watchOtherServers(fleet: Fleet): () => Promise<void> {
  let lastLook = new Map<string, { seenAt: number | undefined; unchanged: number }>();
  return async () => {
    const before = lastLook;
    // If this look fails, the count starts again.
    lastLook = new Map();
    // Where this server can write, so can the others.
    await announce(fleet);
    for (const [serverId, seenAt] of await otherServers(fleet)) {
      const earlier = before.get(serverId);
      const unchanged = earlier && earlier.seenAt === seenAt ? earlier.unchanged + 1 : 0;
      if (unchanged >= LOOKS_UNTIL_DEAD) await forgetServer(fleet, serverId, seenAt);
      else lastLook.set(serverId, { seenAt, unchanged });
    }
  };
}
