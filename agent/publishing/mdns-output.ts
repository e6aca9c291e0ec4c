import type { MulticastPublisher } from '../../dnssd/multicast/publisher.js';
import type { HostState } from '../../inventory/state.js';
import { Disturbances } from '../../probes/disturbances.js';
import type { Output } from '../agent.js';
import { FlapDetector } from '../flap-detector.js';

/** RFC 6762 §8.4 asks for no more than ten updates of a record in a minute. */
const HOLD_MS = 6000;
const WAKE_POLL_MS = 1000;

/** Tells the local link of each new state; of a device that keeps changing, only now and then. */
export class MdnsOutput implements Output {
  readonly #flapDetector = new FlapDetector();
  readonly #disturbances = new Disturbances();
  readonly #wakePoll = setInterval(() => this.#rejoinAfterSleep(), WAKE_POLL_MS).unref();
  #sleeps = 0;
  #hold: NodeJS.Timeout | undefined;
  #state: HostState | undefined;

  constructor(private readonly publisher: Pick<MulticastPublisher, 'publish' | 'rejoin' | 'stop'>) {
    void this.#disturbances.start();
  }

  #rejoinAfterSleep(): void {
    const sleeps = this.#disturbances.sleeps();
    if (sleeps > this.#sleeps) this.publisher.rejoin();
    this.#sleeps = sleeps;
  }

  update(state: HostState): void {
    const flapping = this.#state && this.#flapDetector.onlyFlapping(this.#state, state);
    this.#state = state;
    if (!flapping) {
      this.publisher.publish(state);
      return;
    }
    this.#hold ??= setTimeout(() => {
      this.#hold = undefined;
      this.publisher.publish(this.#state!);
    }, HOLD_MS);
  }

  async stop(): Promise<void> {
    clearInterval(this.#wakePoll);
    this.#disturbances.stop();
    clearTimeout(this.#hold);
    await this.publisher.stop();
  }
}
