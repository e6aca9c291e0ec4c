import type { TrackedDevice } from '../../inventory/diff.js';
import type { HostRow } from '../store/schema.js';
import type { HostChange } from './host-change.js';

const KEEP_MS = 60_000;
/** Of the devices as JSON. 10,000 hosts of 30 devices take about 90 MB. */
const MAX_BYTES = 128 * 2 ** 20;

export interface Devices {
  readonly list: readonly TrackedDevice[];
  /** As `deviceBytes` counts them. */
  readonly bytes: number;
}

export function parseDevices(json: string): Devices {
  return { list: JSON.parse(json) as TrackedDevice[], bytes: Buffer.byteLength(json) - 1 };
}

/** A host as a transaction found it, and as it leaves it. */
export interface LoadedChange {
  readonly before: HostRow;
  /** As they were before; undefined if no job needed them. */
  readonly devices: Devices | undefined;
  readonly host: HostChange;
}

type Position = Pick<HostRow, 'id' | 'stream' | 'seq' | 'mark'>;
type Entry = Devices & { readonly version: string; readonly usedAt: number };

/** Only a message changes a host's devices, and each moves its position on. */
const versionOf = ({ stream, seq, mark }: Position): string => `${stream} ${seq} ${mark}`;

/** The devices of the hosts that changed lately, since one change is usually followed by more. */
export class RecentDevices {
  /** The longest unused first. */
  readonly #entries = new Map<string, Entry>();
  #bytes = 0;

  /** Undefined also if another server has changed them since. */
  get(row: HostRow): Devices | undefined {
    const entry = this.#entries.get(row.id);
    return entry?.version === versionOf(row) ? entry : undefined;
  }

  forget(id: string): void {
    this.#bytes -= this.#entries.get(id)?.bytes ?? 0;
    this.#entries.delete(id);
  }

  /** Follows a change to a host. */
  update({ before, devices, host }: LoadedChange): void {
    if (!devices) return;
    const movedOn = host.row.stream === before.stream && host.row.seq > before.seq;
    if (!movedOn) {
      if (host.changedDevices.size > 0) this.forget(before.id);
      return;
    }
    this.#keep(host.row, { list: host.devices!, bytes: host.deviceBytes });
  }

  #keep(row: Position, { list, bytes }: Devices): void {
    this.forget(row.id);
    this.#entries.set(row.id, { list, bytes, version: versionOf(row), usedAt: performance.now() });
    this.#bytes += bytes;
  }

  trim(): void {
    for (const [id, { usedAt }] of this.#entries) {
      if (this.#bytes <= MAX_BYTES && usedAt > performance.now() - KEEP_MS) return;
      this.forget(id);
    }
  }
}
