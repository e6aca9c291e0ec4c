import { type Device, isVirtual } from '../inventory/device.js';
import type { TrackedDevice } from '../inventory/diff.js';
import { isPlumbing } from '../inventory/kinds.js';
import { isRemovalOf } from '../inventory/removal.js';
import { DROP_OUT_HOURS, type DropOuts, MAX_DROP_OUT_DEVICES } from '../inventory/state.js';

const WINDOW_MS = DROP_OUT_HOURS * 3_600_000;
/** Of all devices together, so that a part that flaps all day takes little memory. */
const MAX_KEPT = 10_000;

function canDropOut(device: Device): boolean {
  return device.status === 'ok' && !isVirtual(device) && !isPlumbing(device.kind);
}

/**
 * A USB function that a program takes from its driver is listed under another id, but has not left
 * its socket.
 */
function isStillPlugged(device: Device, devices: readonly Device[]): boolean {
  if (device.bus !== 'usb' || device.instanceId !== undefined) return false;
  const facts = ['kind', 'location', 'vendorId', 'productId'] as const;
  return devices.some(
    (other) => other.status !== 'ok' && facts.every((fact) => other[fact] === device[fact]),
  );
}

/**
 * Counts how often each working device has gone. A drop-out that both events and a look show counts
 * once.
 */
export class DropOutCounter {
  #devices: readonly TrackedDevice[] = [];
  /** The oldest first. */
  #dropOuts: (Omit<DropOuts, 'count'> & { readonly at: number })[] = [];
  #looksBegun = 0;
  /**
   * The devices that an event has taken away, each with the number of looks that had begun by then.
   */
  readonly #announced = new Map<string, number>();

  /** A device that goes while `isExcused` says so is not counted. */
  constructor(
    private readonly now: () => number = () => performance.now(),
    private readonly isExcused: () => boolean = () => false,
  ) {}

  noteRemoval(removed: string): void {
    for (const device of this.#devices) {
      if (!canDropOut(device) || !isRemovalOf(device, removed)) continue;
      if (!this.#announced.has(device.id)) this.#count(device);
      this.#announced.set(device.id, this.#looksBegun);
    }
  }

  beginLook(): void {
    this.#looksBegun += 1;
  }

  /**
   * Takes the devices that the look found, and gives the counts: the highest first, or undefined if
   * there are none.
   */
  endLook(devices: readonly TrackedDevice[]): DropOuts[] | undefined {
    const present = new Set(devices.map(({ id }) => id));
    for (const device of this.#devices) {
      if (present.has(device.id) || this.#announced.has(device.id)) continue;
      if (canDropOut(device) && !isStillPlugged(device, devices)) this.#count(device);
    }
    // A look that was under way during an event may still list the device, and the next one miss
    // it.
    for (const [id, looksBegun] of this.#announced) {
      if (looksBegun < this.#looksBegun || !present.has(id)) this.#announced.delete(id);
    }
    this.#devices = devices;
    return this.#recentCounts();
  }

  #count({ id, kind, name }: Device): void {
    if (!this.isExcused()) this.#dropOuts.push({ id, kind, name, at: this.now() });
  }

  #recentCounts(): DropOuts[] | undefined {
    const start = this.now() - WINDOW_MS;
    this.#dropOuts = this.#dropOuts.filter(({ at }) => at > start).slice(-MAX_KEPT);
    const counts = new Map<string, DropOuts>();
    for (const { id, kind, name } of this.#dropOuts) {
      counts.set(id, { id, kind, name, count: (counts.get(id)?.count ?? 0) + 1 });
    }
    if (counts.size === 0) return undefined;
    return [...counts.values()].sort((a, b) => b.count - a.count).slice(0, MAX_DROP_OUT_DEVICES);
  }
}
