import type { Name } from '../name.js';
import { ofType, recordKey, type ResourceRecord } from '../message/record.js';

/** Removals come first, so a record in both lists is replaced. */
export interface Change {
  readonly remove: readonly ResourceRecord[];
  readonly add: readonly ResourceRecord[];
}

/** A zone's records, in memory. */
export class Zone {
  readonly #nodes = new Map<string, Map<string, ResourceRecord>>();
  /** For each name that exists, how many names with records lie at or below it. */
  readonly #occupied = new Map<string, number>();

  constructor(readonly origin: Name) {}

  get soa(): ResourceRecord<'SOA'> {
    const [soa] = ofType(this.at(this.origin), 'SOA');
    if (!soa) throw new Error(`The zone ${this.origin} has no SOA record.`);
    return soa;
  }

  at(name: Name, type?: string): ResourceRecord[] {
    const records = [...(this.#nodes.get(name.key)?.values() ?? [])];
    return type === undefined ? records : records.filter((record) => record.type === type);
  }

  /** True for empty non-terminals too (RFC 8020). */
  exists(name: Name): boolean {
    return this.#occupied.has(name.key);
  }

  *records(): Generator<ResourceRecord> {
    for (const node of this.#nodes.values()) yield* node.values();
  }

  apply({ remove, add }: Change): void {
    for (const record of remove) {
      const node = this.#nodes.get(record.name.key);
      if (!node?.delete(recordKey(record)) || node.size > 0) continue;
      this.#nodes.delete(record.name.key);
      this.#count(record.name, -1);
    }
    for (const record of add) {
      let node = this.#nodes.get(record.name.key);
      if (!node) {
        node = new Map();
        this.#nodes.set(record.name.key, node);
        this.#count(record.name, 1);
      }
      node.set(recordKey(record), record);
    }
  }

  #count(name: Name, by: number): void {
    for (let at: Name | undefined = name; at?.isWithin(this.origin); at = at.parent) {
      const count = (this.#occupied.get(at.key) ?? 0) + by;
      if (count > 0) this.#occupied.set(at.key, count);
      else this.#occupied.delete(at.key);
    }
  }
}
