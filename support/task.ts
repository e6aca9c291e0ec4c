/**
 * Runs one piece of work again and again, never twice at once. Each run says how long to wait
 * before the next.
 */
export class Task {
  readonly #abort = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #again = false;

  /** `work` must not reject. */
  constructor(private readonly work: (signal: AbortSignal) => Promise<number>) {}

  /**
   * Runs now, or once more after the run under way; resolves when a run that began after this call
   * has ended.
   */
  run(): Promise<void> {
    if (this.#abort.signal.aborted) return Promise.resolve();
    clearTimeout(this.#timer);
    this.#again = true;
    this.#running ??= this.#loop();
    return this.#running;
  }

  async #loop(): Promise<void> {
    const { signal } = this.#abort;
    let waitMs = 0;
    while (this.#again && !signal.aborted) {
      this.#again = false;
      waitMs = await this.work(signal);
    }
    this.#running = undefined;
    this.runAfter(waitMs);
  }

  runAfter(ms: number): void {
    clearTimeout(this.#timer);
    if (!this.#abort.signal.aborted) this.#timer = setTimeout(() => void this.run(), ms);
  }

  async stop(): Promise<void> {
    this.#abort.abort();
    clearTimeout(this.#timer);
    await this.#running;
  }
}
