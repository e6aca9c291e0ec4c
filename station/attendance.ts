import { EventEmitter, once } from 'node:events';

/** Whether anybody can see the panel. A terminal always counts as seen, and a page while open. */
export class Attendance {
  #isAttended = true;
  #departures = 0;
  readonly #events = new EventEmitter();

  get isAttended(): boolean {
    return this.#isAttended;
  }

  /** How often the panel has been left alone. */
  get departures(): number {
    return this.#departures;
  }

  set(isAttended: boolean): void {
    this.#isAttended = isAttended;
    if (isAttended) this.#events.emit('arrival');
    else this.#departures += 1;
  }

  /** Also resolves once `signal` aborts. */
  async untilAttended(signal: AbortSignal): Promise<void> {
    if (!this.#isAttended) await once(this.#events, 'arrival', { signal }).catch(() => undefined);
  }
}
