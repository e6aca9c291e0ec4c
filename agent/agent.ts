import { check } from '../inventory/check/check.js';
import type { CheckResult } from '../inventory/check/result.js';
import type { Snapshot } from '../inventory/device.js';
import { type DeviceChange, diff, track } from '../inventory/diff.js';
import { sameData } from '../support/same-data.js';
import { KIND_NAMES } from '../inventory/kinds.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { failedScan } from '../inventory/presence.js';
import { type HostState, sameProbes } from '../inventory/state.js';
import { messageOf } from '../support/text.js';
import { Disturbances } from '../probes/disturbances.js';
import type { Stop } from '../probes/probe.js';
import type { Scanner } from '../probes/scanner.js';
import { ProblemLog, type Log } from '../support/log.js';
import { Task } from '../support/task.js';
import { DropOutCounter } from './drop-out-counter.js';

const POLL_MS = 2000;
const SAFETY_NET_MS = 60_000;
/** One plug raises a burst of events, which one rescan serves. */
const BURST_MS = 40;
/** A driver may settle, or fail, a while after the last event and without another. */
const SECOND_LOOK_MS = 1500;
/**
 * Nothing announces a failed start, so a device that is starting is looked at again, at waits that
 * grow from this.
 */
const STARTING_LOOK_MS = 250;

/**
 * Somewhere the state goes. `update` returns at once, so that one slow output cannot hold up
 * another.
 */
export interface Output {
  /** Whether it is also updated when nothing but the counts of drop-outs has changed. */
  readonly wantsDropOuts?: boolean;
  update(state: HostState): void;
  stop?(): Promise<void>;
}

export interface AgentOptions {
  readonly scanner: Pick<Scanner, 'scan' | 'watch'>;
  /** Asked at each scan, since the server may send another. */
  readonly manifest?: () => Manifest | undefined;
  readonly outputs: readonly Output[];
  /** Between rescans that no event asked for. */
  readonly intervalMs?: number;
  readonly log: Log;
}

export function describeChange({ type, device }: DeviceChange): string {
  return `${type}: ${device.name} (${KIND_NAMES[device.kind]}${device.status === 'ok' ? '' : `, ${device.status}`})`;
}

function describeCheck({ verdict, requirements, presenceOnly }: CheckResult): string {
  const problems = requirements
    .filter((row) => row.verdict !== 'pass')
    .map(({ name, reason, hint }) =>
      hint ? `${name}: ${reason} Hint: ${hint}` : `${name}: ${reason}`,
    );
  const scope = presenceOnly
    ? ['That is presence only: "rollcall check" runs the tests and steps.']
    : [];
  return [`check: ${verdict}.`, ...problems, ...scope].join(' ');
}

/** Rescans, and hands each new state to its outputs. */
export class Agent {
  #state: HostState | undefined;
  readonly #task = new Task(() => this.#rescan());
  readonly #problems: ProblemLog;
  readonly #disturbances = new Disturbances();
  readonly #dropOuts = new DropOutCounter(undefined, () => this.#disturbances.isUnderWay());
  #stopWatching: Stop | undefined;
  #burst: NodeJS.Timeout | undefined;
  #lookAgain = false;
  #looksWhileStarting = 0;

  constructor(private readonly options: AgentOptions) {
    this.#problems = new ProblemLog(options.log);
  }

  /** Rejects if the first scan does; later failures are logged and retried. */
  async start(): Promise<HostState> {
    const { scanner, log } = this.options;
    await this.#disturbances.start();
    // Listening comes first, so that nothing can happen unseen between the scan and it.
    this.#stopWatching = await scanner
      .watch((removed) => this.#onEvent(removed))
      .catch((error: unknown) => {
        log.info(`No hot-plug events (${messageOf(error).split('\n')[0]}); polling instead.`);
        return undefined;
      });
    const state = this.#accept(await scanner.scan());
    this.#task.runAfter(this.#nextWait());
    return state;
  }

  rescan(): Promise<void> {
    return this.#state ? this.#task.run() : Promise.resolve();
  }

  #onEvent(removed: string | undefined): void {
    if (removed !== undefined) this.#dropOuts.noteRemoval(removed);
    this.#burst ??= setTimeout(() => {
      this.#burst = undefined;
      this.#lookAgain = true;
      void this.rescan();
    }, BURST_MS);
  }

  #nextWait(): number {
    const healthy = this.#stopWatching && this.#problems.problem === undefined;
    const interval = this.options.intervalMs ?? (healthy ? SAFETY_NET_MS : POLL_MS);
    const wait = this.#lookAgain ? Math.min(interval, SECOND_LOOK_MS) : interval;
    const isStarting = this.#state?.devices.some(({ starting }) => starting);
    if (this.#lookAgain || !isStarting) this.#looksWhileStarting = 0;
    this.#lookAgain = false;
    if (!isStarting) return wait;
    this.#looksWhileStarting += 1;
    return Math.min(wait, STARTING_LOOK_MS * this.#looksWhileStarting);
  }

  async #rescan(): Promise<number> {
    this.#dropOuts.beginLook();
    try {
      this.#accept(await this.options.scanner.scan());
    } catch (error) {
      this.#accept(failedScan(this.#state!.host, error));
    }
    return this.#nextWait();
  }

  #accept(snapshot: Snapshot): HostState {
    const before = this.#state;
    const { log } = this.options;
    const manifest = this.options.manifest?.();
    const devices = track(before?.devices ?? [], snapshot);
    const state = {
      check: manifest && check(manifest, snapshot),
      host: snapshot.host,
      devices,
      probes: snapshot.probes,
      dropOuts: this.#dropOuts.endLook(devices),
    };
    const failed = snapshot.probes.filter(({ status }) => status === 'failed');
    if (failed.length > 0)
      this.#problems.raise(
        failed.map(({ name, error }) => `The ${name} probe failed: ${error}`).join(' '),
      );
    else this.#problems.clear('All probes work again.');

    const changes = before ? diff(before.devices, state.devices) : [];
    const isOtherwiseSame =
      before !== undefined &&
      changes.length === 0 &&
      sameData(before.host, state.host) &&
      sameData(before.check, state.check) &&
      sameProbes(before.probes, state.probes);
    if (isOtherwiseSame && sameData(before.dropOuts, state.dropOuts)) return before;
    for (const change of changes) log.info(describeChange(change));
    if (state.check && state.check.verdict !== before?.check?.verdict)
      log.info(describeCheck(state.check));
    this.#state = state;
    for (const output of this.options.outputs) {
      if (!isOtherwiseSame || output.wantsDropOuts) output.update(state);
    }
    return state;
  }

  async stop(): Promise<void> {
    this.#disturbances.stop();
    await this.#stopWatching?.();
    clearTimeout(this.#burst);
    await this.#task.stop();
    await Promise.all(this.options.outputs.map(async (output) => output.stop?.()));
  }
}
