/**
 * Growing waits, each drawn at random so that a fleet that failed together does not retry together.
 */
export class Backoff {
  #failures = 0;

  constructor(
    private readonly firstMs = 500,
    private readonly longestMs = 15_000,
    private readonly random: () => number = Math.random,
  ) {}

  next(): number {
    const ceiling = Math.min(this.longestMs, this.firstMs * 2 ** this.#failures++);
    return ceiling * (0.25 + 0.75 * this.random());
  }

  reset(): void {
    this.#failures = 0;
  }
}
