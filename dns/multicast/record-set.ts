// The records that a responder answers for on one link.
import type { Question } from '../message/message.js';
import type { Name } from '../name.js';
import { isType, makeRecord, recordKey, type ResourceRecord } from '../message/record.js';

/** A name that only one responder may have. */
export interface Claim {
  readonly name: Name;
  /** Everything at that name. */
  readonly records: readonly ResourceRecord[];
  /**
   * Records at names that others answer for too, such as a service's PTR. They are given out once
   * the name is won.
   */
  readonly shared: readonly ResourceRecord[];
}

export interface OwnRecord {
  readonly key: string;
  readonly record: ResourceRecord;
  readonly isUnique: boolean;
}

/** Says which types a name has, and so that it has no others (RFC 6762 §6.1). */
function denial({ name, records }: Claim): ResourceRecord {
  const types = [...new Set(records.map(({ type }) => type))];
  return makeRecord({
    name,
    type: 'NSEC',
    ttl: records[0]?.ttl,
    data: `${name} ${types.join(' ')}`,
  });
}

export class RecordSet {
  readonly #byKey = new Map<string, OwnRecord>();
  readonly #byName = new Map<string, OwnRecord[]>();

  constructor(claims: readonly Claim[]) {
    for (const claim of claims) {
      for (const record of [...claim.records, denial(claim)]) this.#add(record, true);
      for (const record of claim.shared) this.#add(record, false);
    }
  }

  #add(record: ResourceRecord, isUnique: boolean): void {
    const own = { key: recordKey(record), record, isUnique };
    if (this.#byKey.has(own.key)) return;
    this.#byKey.set(own.key, own);
    const atName = this.#byName.get(record.name.key) ?? [];
    atName.push(own);
    this.#byName.set(record.name.key, atName);
  }

  get all(): OwnRecord[] {
    return [...this.#byKey.values()];
  }

  get(key: string): OwnRecord | undefined {
    return this.#byKey.get(key);
  }

  /** Our record with the same name, type and data. */
  find(record: ResourceRecord): OwnRecord | undefined {
    return this.#byName.has(record.name.key) ? this.get(recordKey(record)) : undefined;
  }

  at(name: Name, ...types: string[]): OwnRecord[] {
    return (this.#byName.get(name.key) ?? []).filter(({ record }) => types.includes(record.type));
  }

  answersTo({ name, type, class: wanted }: Question): OwnRecord[] {
    if (wanted !== 'IN' && wanted !== 'ANY') return [];
    if (type === 'ANY')
      return (this.#byName.get(name.key) ?? []).filter(({ record }) => record.type !== 'NSEC');
    const answers = this.at(name, type);
    return answers.length > 0 ? answers : this.at(name, 'NSEC');
  }

  /** What the asker would ask for next (RFC 6763 §12, RFC 6762 §6.2). */
  additionalsFor({ record }: OwnRecord): OwnRecord[] {
    if (isType(record, 'PTR')) {
      const service = this.at(record.data.target, 'SRV', 'TXT');
      return [...service, ...service.flatMap((own) => this.additionalsFor(own))];
    }
    if (isType(record, 'SRV')) return this.at(record.data.target, 'A', 'AAAA', 'NSEC');
    return record.type === 'A' || record.type === 'AAAA'
      ? this.at(record.name, 'A', 'AAAA', 'NSEC')
      : [];
  }
}
