import type { MulticastPublisher } from '../../dnssd/multicast/publisher.js';
import type { HostState } from '../../inventory/state.js';
import type { Output } from '../agent.js';
import { FlapDetector } from '../flap-detector.js';

/** RFC 6762 §8.4 asks for no more than ten updates of a record in a minute. */
const HOLD_MS = 6000;

/** Tells the local link of each new state; of a device that keeps changing, only now and then. */
export class MdnsOutput implements Output {
  readonly #flapDetector = new FlapDetector();
  #hold: NodeJS.Timeout | undefined;
  #state: HostState | undefined;

  constructor(private readonly publisher: Pick<MulticastPublisher, 'publish' | 'stop'>) {}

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
    clearTimeout(this.#hold);
    await this.publisher.stop();
  }
}
