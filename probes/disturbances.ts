import { uptime } from 'node:os';

const TICK_MS = 2000;
/** A process that has not run for this long was asleep, in whichever kind of standby. */
const SHORTEST_SLEEP_MS = 5000;
/** For buses to reset their devices and find them again. */
const RESUME_MS = 10_000;

/** Knows when the system itself takes devices away: on resume, and to install a driver. */
export class Disturbances {
  #sleeps = 0;
  #ranAt = 0;
  #resumedAt = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  /** `now` goes on during sleep, as the system's uptime does on Linux and Windows. */
  constructor(
    private readonly now: () => number = () => uptime() * 1000,
    private isInstallingDriver: () => boolean = () => false,
  ) {}

  async start(): Promise<void> {
    this.#ranAt = this.now();
    this.#timer = setInterval(() => this.#tick(), TICK_MS).unref();
    if (process.platform !== 'win32') return;
    const native = await import('./windows/native/pending-installs.js').catch(() => undefined);
    if (native) this.isInstallingDriver = native.isInstallingDriver;
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** How often the machine has slept since the start. */
  sleeps(): number {
    this.#tick();
    return this.#sleeps;
  }

  /** Whether a device that goes now may have been taken by the system. */
  isUnderWay(): boolean {
    this.#tick();
    return this.now() - this.#resumedAt < RESUME_MS || this.isInstallingDriver();
  }

  #tick(): void {
    if (!this.#timer) return;
    const now = this.now();
    if (now - this.#ranAt > SHORTEST_SLEEP_MS) {
      this.#sleeps += 1;
      this.#resumedAt = now;
    }
    this.#ranAt = now;
  }
}
