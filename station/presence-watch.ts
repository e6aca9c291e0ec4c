import { EventEmitter, once } from 'node:events';
import { check } from '../inventory/check/check.js';
import type { CheckResult } from '../inventory/check/result.js';
import type { Snapshot } from '../inventory/device.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { failedScan } from '../inventory/presence.js';
import { isRemovalOf } from '../inventory/removal.js';
import { Disturbances } from '../probes/disturbances.js';
import type { Stop } from '../probes/probe.js';
import type { Scanner } from '../probes/scanner.js';
import { Task } from '../support/task.js';
import { DropOuts } from './drop-outs.js';

/** Between looks. Events can fail to come, as in a container, so there are looks with them too. */
const WITH_EVENTS_MS = 400;
const WITHOUT_EVENTS_MS = 100;
/** One plug raises a burst of events, which one look serves. */
const BURST_MS = 40;

export type SnapshotSource = Pick<Scanner, 'scan' | 'watchClosely'>;

/** Keeps checking a unit's parts against the manifest, and counts their drop-outs. */
export class PresenceWatch {
  #snapshot: Snapshot;
  #result: CheckResult;
  #dropOuts: DropOuts;
  #sleeps = 0;
  #interruptions = 0;
  #isRecovering = false;
  /**
   * What events have named as gone since the latest look began. That look may have seen it still
   * there.
   */
  #removed: string[] = [];
  /** Those who wait for a look that has yet to begin. */
  readonly #waiting: (() => void)[] = [];
  #intervalMs = WITHOUT_EVENTS_MS;
  #burst: NodeJS.Timeout | undefined;
  #stopListening: Stop | undefined;
  #following: Promise<void> | undefined;
  readonly #task = new Task(() => this.#look());
  readonly #looks = new EventEmitter();

  constructor(
    private readonly source: SnapshotSource,
    private readonly manifest: Manifest,
    first: Snapshot,
    private readonly chosenIntervalMs?: number,
    private readonly disturbances = new Disturbances(),
  ) {
    this.#snapshot = first;
    this.#result = check(manifest, first);
    this.#dropOuts = new DropOuts(this.#result, () => this.#excuseDropOut());
  }

  get snapshot(): Snapshot {
    return this.#snapshot;
  }

  /** By the latest look alone. */
  get latest(): CheckResult {
    return this.#result;
  }

  /** By the latest look, and the drop-outs before it. */
  get result(): CheckResult {
    return this.#dropOuts.applyTo(this.#result);
  }

  get dropOuts(): number {
    return this.#dropOuts.total;
  }

  /**
   * How often the machine has slept, or a part has gone that the system may have taken. Neither says
   * anything of a cable, for it or against it.
   */
  get interruptions(): number {
    return this.#interruptions;
  }

  /** From an interruption until the system leaves the parts alone again. */
  get isRecovering(): boolean {
    return this.#isRecovering;
  }

  #interrupt(): void {
    this.#interruptions += 1;
    this.#isRecovering = true;
  }

  #excuseDropOut(): boolean {
    const isExcused = this.disturbances.isUnderWay();
    if (isExcused) this.#interrupt();
    return isExcused;
  }

  forgetDropOuts(): void {
    this.#dropOuts = new DropOuts(this.#result, () => this.#excuseDropOut());
  }

  /** Starts listening and looking. A check of one look never needs to. */
  follow(): Promise<void> {
    this.#following ??= this.#listen();
    return this.#following;
  }

  async #listen(): Promise<void> {
    await this.disturbances.start();
    this.#stopListening = await this.source
      .watchClosely((removed) => this.#onEvent(removed))
      .catch(() => undefined);
    this.#intervalMs =
      this.chosenIntervalMs ?? (this.#stopListening ? WITH_EVENTS_MS : WITHOUT_EVENTS_MS);
    await this.lookNow();
  }

  /**
   * Resolves after one fresh look. The task itself does not rest for as long as events keep coming.
   */
  lookNow(): Promise<void> {
    const looked = new Promise<void>((resolve) => this.#waiting.push(resolve));
    return Promise.race([looked, this.#task.run()]);
  }

  /** Resolves after the next look, which comes within `withinMs`; or as soon as `signal` aborts. */
  async nextLook(signal: AbortSignal, withinMs = Infinity): Promise<void> {
    await this.follow();
    const timer = Number.isFinite(withinMs)
      ? setTimeout(() => void this.#task.run(), withinMs)
      : undefined;
    await once(this.#looks, 'look', { signal }).catch(() => undefined);
    clearTimeout(timer);
  }

  #onEvent(removed: string | undefined): void {
    if (removed !== undefined) {
      this.#removed.push(removed);
      const before = this.#result;
      this.#accept(this.#snapshot);
      this.#dropOuts.observeRemoval(before, this.#result);
    }
    this.#burst ??= setTimeout(() => {
      this.#burst = undefined;
      void this.#task.run();
    }, BURST_MS);
  }

  #accept(snapshot: Snapshot): void {
    const devices = snapshot.devices.filter(
      (device) => !this.#removed.some((name) => isRemovalOf(device, name)),
    );
    this.#snapshot = { ...snapshot, devices };
    this.#result = check(this.manifest, this.#snapshot);
    this.#dropOuts.observe(this.#result);
    const sleeps = this.disturbances.sleeps();
    if (sleeps > this.#sleeps) this.#interrupt();
    this.#sleeps = sleeps;
  }

  async #look(): Promise<number> {
    this.#removed = [];
    const waiting = this.#waiting.splice(0);
    if (this.#isRecovering) this.#isRecovering = this.disturbances.isUnderWay();
    const snapshot = await this.source
      .scan()
      .catch((error: unknown) => failedScan(this.#snapshot.host, error));
    this.#accept(snapshot);
    this.#looks.emit('look');
    for (const resolve of waiting) resolve();
    return this.#intervalMs;
  }

  async stop(): Promise<void> {
    await this.#following;
    this.disturbances.stop();
    await this.#stopListening?.();
    clearTimeout(this.#burst);
    await this.#task.stop();
  }
}
