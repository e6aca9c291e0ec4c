import { diff } from '../inventory/diff.js';
import { type HostState, sameProbes } from '../inventory/state.js';

/** A device that changes more often than this in the window is flapping. */
const MAX_CHANGES = 10;
const WINDOW_MS = 30_000;

/**
 * Tells the changes that come only from flapping devices from those that must be published at once.
 */
export class FlapDetector {
  readonly #changes = new Map<string, number[]>();

  constructor(private readonly now: () => number = () => performance.now()) {}

  /** The names of the flapping devices, if they are all that changed. */
  onlyFlapping(before: HostState, after: HostState): string[] | undefined {
    const now = this.now();
    for (const [id, times] of this.#changes)
      if (times.at(-1)! < now - WINDOW_MS) this.#changes.delete(id);
    const changed = diff(before.devices, after.devices).map(({ device }) => device);
    for (const { id } of changed)
      this.#changes.set(id, [
        ...(this.#changes.get(id) ?? [])
          .filter((time) => time >= now - WINDOW_MS)
          .slice(-MAX_CHANGES),
        now,
      ]);
    const flapping = changed.every(({ id }) => this.#changes.get(id)!.length > MAX_CHANGES);
    return changed.length > 0 && flapping && sameProbes(before.probes, after.probes)
      ? changed.map(({ name }) => name)
      : undefined;
  }
}
