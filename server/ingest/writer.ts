// Every change to a host goes through here. Whatever has queued up shares one transaction, and so
// one flush to disk.
import { setTimeout as sleep } from 'node:timers/promises';
import { Policy } from '../policy.js';
import { BulkWriter } from '../store/bulk.js';
import { checkpointIfDue } from '../store/checkpoint.js';
import { deviceRow, deviceTextsOf, encodeRow } from '../store/host-rows.js';
import type { Db, Store } from '../store/store.js';
import type { HostRow } from '../store/schema.js';
import { addHostParts } from '../units/host-parts.js';
import { HostChange } from './host-change.js';
import { nextTurn } from './next-turn.js';
import { type Devices, type LoadedChange, parseDevices, RecentDevices } from './recent-devices.js';

/**
 * Bounds how long the API waits behind one transaction. A snapshot weighs as much as its devices.
 */
const MAX_WEIGHT = 512;

/** Without a pause, each of a stream of changes would get a flush of its own. */
const GATHER_MS = 10;

export interface Job<T> {
  /** Set for work that calls `receive` or `evaluate`. */
  readonly devices?: boolean;
  readonly weight?: number;
  run(host: HostChange, tx: Db): T | Promise<T>;
}

interface Queued {
  readonly hostId: string;
  readonly job: Job<unknown>;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

const DEVICE_KEY = ['host_id', 'id'] as const;

/**
 * One host's data may have caused it, and must not fail the others. The numbers are classes of
 * SQLSTATE.
 */
function isAboutData(error: unknown): boolean {
  const { code, name } = error as NodeJS.ErrnoException;
  return (
    /^(22|23|54)\w{3}$/.test(code ?? '') ||
    ['TypeError', 'RangeError', 'SyntaxError'].includes(name)
  );
}

/** Takes jobs off the front of the queue until they weigh `maxWeight` or more. */
function takeUpToWeight(queue: Queued[], maxWeight: number): Queued[] {
  let count = 0;
  let weight = 0;
  while (count < queue.length && weight < maxWeight) {
    weight += queue[count]!.job.weight ?? 1;
    count++;
  }
  return queue.splice(0, count);
}

export class Writer {
  readonly #queue: Queued[] = [];
  readonly #recent = new RecentDevices();
  readonly #bulk: BulkWriter;
  #flushing: Promise<void> | undefined;
  #policy: Policy | undefined;

  constructor(
    private readonly store: Store,
    private readonly holdDownMs: number,
    private readonly onCommit: (hostIds: string[]) => void,
  ) {
    this.#bulk = new BulkWriter(store.engine);
  }

  /**
   * Resolves once the job's work is committed; with undefined if there is no such host. One host's
   * jobs run in order.
   */
  change<T>(hostId: string, job: Job<T>): Promise<T | undefined> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ hostId, job, resolve: resolve as Queued['resolve'], reject });
      this.#flushing ??= this.#flush();
    });
  }

  async #flush(): Promise<void> {
    // SQLite never waits, so the event loop has to be given its turn between transactions.
    await nextTurn();
    while (this.#queue.length > 0) {
      const batch = takeUpToWeight(this.#queue, MAX_WEIGHT);
      const tookAll = this.#queue.length === 0;
      await this.#commit(batch);
      // What a failed checkpoint leaves is safe in the log, and the next one tries again.
      if (this.store.engine === 'sqlite') await checkpointIfDue(this.store.db).catch(() => {});
      if (tookAll) await sleep(GATHER_MS);
      await nextTurn();
    }
    this.#flushing = undefined;
  }

  async #commit(batch: readonly Queued[]): Promise<void> {
    const hostIds = [...new Set(batch.map(({ hostId }) => hostId))];
    try {
      const results = await this.store.db
        .transaction()
        .execute((tx) => this.#run(tx, batch, hostIds));
      batch.forEach(({ resolve }, index) => resolve(results[index]));
      this.onCommit(hostIds);
    } catch (error) {
      for (const id of hostIds) this.#recent.forget(id);
      if (hostIds.length === 1 || !isAboutData(error))
        return batch.forEach(({ reject }) => reject(error));
      for (const id of hostIds) await this.#commit(batch.filter(({ hostId }) => hostId === id));
    }
  }

  async #run(tx: Db, batch: readonly Queued[], hostIds: readonly string[]): Promise<unknown[]> {
    // Locked in one order, so that two servers cannot deadlock.
    const rows = await tx
      .selectFrom('hosts')
      .selectAll()
      .where('id', 'in', hostIds)
      .orderBy('id')
      .$if(this.store.engine === 'postgres', (query) => query.forUpdate())
      .execute();
    const needDevices = new Set(batch.filter(({ job }) => job.devices).map(({ hostId }) => hostId));
    const devicesByHost = await this.#loadDevices(
      tx,
      rows.filter(({ id }) => needDevices.has(id)),
    );
    this.#policy = await Policy.read(tx, this.#policy);
    const context = { policy: this.#policy, now: Date.now(), holdDownMs: this.holdDownMs };
    const changes = new Map<string, LoadedChange>();
    for (const before of rows) {
      const devices = devicesByHost.get(before.id);
      const host = new HostChange(before, devices?.list, context, devices?.bytes);
      changes.set(before.id, { before, devices, host });
    }
    const results: unknown[] = [];
    for (const { hostId, job } of batch) {
      const host = changes.get(hostId)?.host;
      results.push(host && (await job.run(host, tx)));
    }
    await this.#save(tx, [...changes.values()]);
    return results;
  }

  /** By host id: from the cache where it is current, and otherwise from the store. */
  async #loadDevices(tx: Db, rows: readonly HostRow[]): Promise<Map<string, Devices>> {
    const devicesByHost = new Map<string, Devices>();
    const uncached: string[] = [];
    for (const row of rows) {
      const cached = this.#recent.get(row);
      if (cached) devicesByHost.set(row.id, cached);
      else uncached.push(row.id);
    }
    const textOf = await deviceTextsOf(tx, uncached);
    for (const id of uncached) devicesByHost.set(id, parseDevices(textOf(id)));
    return devicesByHost;
  }

  async #save(tx: Db, changes: readonly LoadedChange[]): Promise<void> {
    const rows = changes.map(({ host }) => encodeRow(host.row));
    const columns = (Object.keys(changes[0]?.before ?? {}) as (keyof HostRow)[]).filter((column) =>
      changes.some(({ before }, index) => rows[index]![column] !== before[column]),
    );
    const present: ReturnType<typeof deviceRow>[] = [];
    const gone: { host_id: string; id: string }[] = [];
    for (const change of changes) {
      const hostId = change.before.id;
      for (const [id, device] of change.host.changedDevices) {
        if (device) present.push(deviceRow(hostId, device));
        else gone.push({ host_id: hostId, id });
      }
      this.#recent.update(change);
    }
    this.#recent.trim();
    if (columns.length > 0) await this.#bulk.update(tx, 'hosts', rows, 'id', columns);
    await this.#bulk.delete(tx, 'devices', gone, DEVICE_KEY);
    await this.#bulk.insert(tx, 'devices', present, DEVICE_KEY);
    const events = changes.flatMap(({ host }) => host.events);
    await this.#bulk.insert(tx, 'events', events);
    await addHostParts(tx, [...present, ...events]);
  }

  async drained(): Promise<void> {
    await this.#flushing;
  }
}
