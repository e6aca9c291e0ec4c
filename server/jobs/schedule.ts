import { setImmediate as turn } from 'node:timers/promises';
import { messageOf } from '../../support/text.js';
import { ProblemLog } from '../../support/log.js';
import { Task } from '../../support/task.js';
import { deliverAlerts } from '../alerts/deliver.js';
import { raiseHostAlerts } from '../alerts/host-events.js';
import { raiseExpiringTokens } from '../alerts/token-events.js';
import type { ClusterMessage } from '../cluster.js';
import { FleetDns, type FleetSource, type ProxyPublication } from '../fleet-dns.js';
import { type Fleet, reevaluate } from '../fleet.js';
import { overviewOf } from '../store/fleet.js';
import { prune } from '../store/history.js';
import { loadHost } from '../store/host-rows.js';
import { announce, ANNOUNCE_MS, reconcileOwn, watchOtherServers } from './presence.js';
import { retireLongOffline } from './retirement.js';

export interface JobOptions {
  readonly retentionDays: number;
  readonly sampleMs: number;
  readonly retireAfterDays?: number;
}

type Stop = () => Promise<void>;
type Work = (fleet: Fleet, signal: AbortSignal) => Promise<unknown>;

function every(ms: number, what: string, fleet: Fleet, work: Work): Stop {
  const trouble = new ProblemLog(fleet.log);
  const task = new Task(async (signal) => {
    await work(fleet, signal).then(
      () => trouble.clear(`${what} works again.`),
      (error: unknown) => trouble.raise(`${what} fails: ${messageOf(error)}`),
    );
    return ms;
  });
  task.runAfter(Math.min(ms, 1000));
  return () => task.stop();
}

/**
 * Each round begins by making sure of the lead, which may have passed on while this server was
 * paused or cut off.
 */
function asLeader(ms: number, what: string, fleet: Fleet, work: Work): Stop {
  return every(ms, what, fleet, async (_, signal) => {
    await fleet.cluster.confirmLeader();
    if (!signal.aborted) await work(fleet, signal);
  });
}

async function takeSample({ db }: Fleet): Promise<void> {
  const { states } = await overviewOf(db);
  await db
    .insertInto('samples')
    .values({ at: Date.now(), failing: states.fail, offline: states.offline })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

function keepDns(fleet: Fleet): Stop[] {
  const { db, dns, cluster, writer, log } = fleet;
  if (!dns) return [];
  const source: FleetSource = {
    ids: async () => (await db.selectFrom('hosts').select('id').execute()).map(({ id }) => id),
    async get(id) {
      const { row, state } = (await loadHost(db, id)) ?? {};
      return (
        row &&
        state && {
          state: { ...state, check: row.judged ? JSON.parse(row.judged) : state.check },
          online: row.node !== null,
          lastSeen: row.last_seen,
          retired: row.retired !== 0,
          proxied: JSON.parse(row.proxied ?? '{}') as ProxyPublication,
        }
      );
    },
    setProxied: (id, proxied) =>
      writer.change(id, {
        run: ({ row }) => {
          row.proxied = JSON.stringify(proxied);
        },
      }),
  };
  const fleetDns = new FleetDns(dns, source, log);
  const listener = ({ type, ids }: ClusterMessage): void =>
    void (type === 'changed' && ids && fleetDns.changed(ids));
  cluster.on('message', listener);
  const stop: Stop = () => {
    cluster.off('message', listener);
    return fleetDns.stop();
  };
  return [stop];
}

/** Starts this server's own jobs, and those that only one server runs whenever it is that one. */
export function startJobs(
  fleet: Fleet,
  { retentionDays, retireAfterDays, sampleMs }: JobOptions,
): Stop {
  const startedAt = Date.now();
  const own = [
    every(ANNOUNCE_MS, 'Announcing this server', fleet, announce),
    every(30_000, 'Counting connections', fleet, reconcileOwn),
  ];
  let led: Stop[] = [];
  let stepping: Promise<unknown> = Promise.resolve();
  const lead = (leader: boolean): void => {
    stepping = Promise.all([stepping, ...led.map((stop) => stop())]);
    led = !leader
      ? []
      : [
          asLeader(500, 'Raising alerts', fleet, () => raiseHostAlerts(fleet, startedAt)),
          asLeader(5000, 'Warning of expiring tokens', fleet, ({ db }) => raiseExpiringTokens(db)),
          asLeader(500, 'Delivering alerts', fleet, deliverAlerts),
          asLeader(ANNOUNCE_MS, 'Watching the other servers', fleet, watchOtherServers(fleet)),
          asLeader(30_000, 'Judging hosts', fleet, reevaluate),
          asLeader(sampleMs, 'Counting failures', fleet, takeSample),
          asLeader(3_600_000, 'Deleting old history', fleet, async ({ db }, signal) => {
            while (
              !signal.aborted &&
              (await prune(db, Math.round(Date.now() - retentionDays * 86_400_000)))
            )
              await turn();
          }),
          ...(retireAfterDays
            ? [
                asLeader(3_600_000, 'Retiring hosts', fleet, () =>
                  retireLongOffline(fleet, retireAfterDays),
                ),
              ]
            : []),
          ...keepDns(fleet),
        ];
  };
  fleet.cluster.on('leader', lead);
  return async () => {
    fleet.cluster.off('leader', lead);
    lead(false);
    await Promise.all([stepping, ...own.map((stop) => stop())]);
  };
}
