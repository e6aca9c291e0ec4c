import type { Published } from '../../dnssd/publisher.js';
import type { DnsStatus, HostState } from '../../inventory/state.js';
import { messageOf } from '../../support/text.js';
import type { Output } from '../agent.js';
import { Backoff } from '../../support/backoff.js';
import { ProblemLog, type Log } from '../../support/log.js';
import { FlapDetector } from '../flap-detector.js';
import { watchNetwork } from '../addresses/network-watch.js';
import type { Registration } from './registration.js';
import { Task } from '../../support/task.js';

/** How often an unchanged machine compares DNS with its state, to mend what someone deleted. */
const VERIFY_MS = 5 * 60_000;
/**
 * A change is published without that comparison, which follows once nothing has changed for this
 * long.
 */
const VERIFY_AFTER_CHANGE_MS = 1000;
const HOLD_MS = 5000;

/** Keeps DNS in line with the latest state. States that it had no chance to publish are skipped. */
export class DnsOutput implements Output {
  readonly #task = new Task((signal) => this.#publish(signal));
  readonly #backoff = new Backoff(1000, 60_000);
  readonly #problems: ProblemLog;
  readonly #flapDetector = new FlapDetector();
  readonly #flapping: ProblemLog;
  readonly #stopWatching = watchNetwork(() => this.#onNetworkChange());
  #networkChanged = false;
  #stateChanged = false;
  #verifiedAt = -Infinity;
  #hold: NodeJS.Timeout | undefined;
  #verifySoon: NodeJS.Timeout | undefined;
  #state: HostState | undefined;
  #published: Published | undefined;
  #latest: Promise<void> = Promise.resolve();

  constructor(
    private readonly registration: Pick<Registration, 'publish' | 'close'>,
    private readonly log: Log,
    private readonly options: {
      readonly onStatus?: (status: DnsStatus) => void;
      readonly verifyMs?: number;
    } = {},
  ) {
    this.#problems = new ProblemLog(log);
    this.#flapping = new ProblemLog(log);
  }

  update(state: HostState): void {
    const flapping = this.#state && this.#flapDetector.onlyFlapping(this.#state, state);
    this.#state = state;
    if (!flapping) {
      this.#stateChanged = true;
      this.#latest = this.#task.run();
      return;
    }
    this.#flapping.raise(
      `${flapping.join(', ')} keeps changing; check its cable. DNS follows it only every ${HOLD_MS / 1000} s.`,
    );
    this.#hold ??= setTimeout(() => {
      this.#hold = undefined;
      void this.#task.run();
    }, HOLD_MS);
  }

  #verify(): void {
    // The end of a hold compares everything too, and a flapping device must wait for it.
    if (!this.#hold) void this.#task.run();
  }

  #onNetworkChange(): void {
    this.#networkChanged = true;
    this.#backoff.reset();
    if (this.#state) void this.#task.run();
  }

  /** The result of publishing the latest state, or undefined if that failed. */
  async settled(): Promise<Published | undefined> {
    await this.#latest;
    return this.#problems.problem === undefined ? this.#published : undefined;
  }

  async #publish(signal: AbortSignal): Promise<number> {
    // An open connection may come from an address that is gone, and another network may have other
    // servers.
    if (this.#networkChanged) this.registration.close();
    this.#networkChanged = false;
    const { verifyMs = VERIFY_MS } = this.options;
    const changesOnly = this.#stateChanged && performance.now() - this.#verifiedAt < verifyMs;
    this.#stateChanged = false;
    clearTimeout(this.#verifySoon);
    try {
      this.#published = await this.registration.publish(this.#state!, signal, { changesOnly });
      const { name, added, removed, refreshAt } = this.#published;
      this.#problems.clear(`${name} is published again.`);
      this.#backoff.reset();
      this.options.onStatus?.({ state: 'published', name });
      this.log.debug(`${name}: ${added} records added, ${removed} removed.`);
      if (changesOnly) this.#verifySoon = setTimeout(() => this.#verify(), VERIFY_AFTER_CHANGE_MS);
      else this.#verifiedAt = performance.now();
      return Math.max(
        1000,
        Math.min(refreshAt - Date.now() + 1000, verifyMs * (0.5 + Math.random() / 2)),
      );
    } catch (error) {
      if (signal.aborted) return 0;
      this.#problems.raise(`Not published: ${messageOf(error)}`);
      this.options.onStatus?.({ state: 'failed', error: messageOf(error).slice(0, 500) });
      return this.#backoff.next();
    }
  }

  async stop(): Promise<void> {
    this.#stopWatching();
    clearTimeout(this.#hold);
    await this.#task.stop();
    clearTimeout(this.#verifySoon);
    this.registration.close();
  }
}
