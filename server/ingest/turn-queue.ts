import { nextTurn } from './next-turn.js';

/**
 * The longest that one queue keeps the event loop, apart from the piece of work that it has begun.
 */
const SLICE_MS = 15;

/**
 * Starts work in order, and only a slice of it in each turn of the event loop. Node reads every
 * socket that is ready before it does anything else, so work done as it arrives would keep a
 * request waiting behind a whole fleet.
 */
export class TurnQueue {
  readonly #waiting: (() => void)[] = [];
  #running = 0;
  #sliceEnd = -Infinity;
  #isScheduled = false;

  /** `maxRunning` bounds the work that has started and not finished. */
  constructor(
    private readonly maxRunning = Infinity,
    private readonly now = (): number => performance.now(),
  ) {}

  run<T>(work: () => T | Promise<T>): Promise<T> {
    const attempt = async (): Promise<T> => work();
    return new Promise((resolve) => {
      this.#waiting.push(() => resolve(attempt().finally(() => this.#finish())));
      this.#schedule();
    });
  }

  #finish(): void {
    this.#running--;
    this.#startMore();
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    void nextTurn().then(() => {
      this.#isScheduled = false;
      this.#sliceEnd = this.now() + SLICE_MS;
      this.#startMore();
    });
  }

  #startMore(): void {
    while (this.#waiting.length > 0 && this.#running < this.maxRunning) {
      if (this.now() >= this.#sliceEnd) return this.#schedule();
      this.#running++;
      this.#waiting.shift()!();
    }
  }
}
