// What cannot change while a sysfs kobject lasts is read once, and not at every scan. That it is
// there is never assumed.
import type { Carrier, Kobject } from './sysfs.js';

/** The kernel is still adding to a kobject that is younger than this. */
const SETTLE_MS = 1500;
/** Everything is read again this often. */
const KEEP_MS = 300_000;

export interface Remembered {
  path?: string;
  /** Where its files are, which is quicker to reach than through the link. */
  folder?: string;
  fixed?: { readonly key: string; readonly attrs: Kobject['attrs'] };
  carrier?: Carrier;
  /** The optional attributes that it had. */
  found?: Set<string>;
}

interface Entry {
  readonly identity: string;
  readonly since: number;
  readonly facts: Remembered;
}

/** For one directory's kobjects. */
export class KobjectMemory {
  #before = new Map<string, Entry>();
  #entries = new Map<string, Entry>();
  #now = 0;

  /** Forgets the kobjects that the last pass did not meet. */
  beginPass(): void {
    this.#before = this.#entries;
    this.#entries = new Map();
    this.#now = performance.now();
  }

  /**
   * A record to fill in, which is empty unless the kobject of this name is the same one as before.
   */
  of(name: string, identity: string): Remembered {
    let entry = this.#before.get(name);
    if (entry?.identity !== identity) entry = { identity, since: this.#now, facts: {} };
    else if (this.#now - entry.since > KEEP_MS)
      entry = { identity, since: this.#now - SETTLE_MS, facts: {} };
    this.#entries.set(name, entry);
    return this.#now - entry.since < SETTLE_MS ? {} : entry.facts;
  }
}
