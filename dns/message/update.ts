// Dynamic update (RFC 2136). Prerequisites and operations are records whose class and data say what
// is meant.
import { makeMessage, type Message } from './message.js';
import { Name, type NameInput } from '../name.js';
import type { ResourceRecord } from './record.js';
import { TYPES } from './type-codes.js';

function withoutData(name: NameInput, type: string, recordClass: 'ANY' | 'NONE'): ResourceRecord {
  return {
    name: Name.from(name),
    type: TYPES.normal(type),
    class: recordClass,
    ttl: 0,
    data: null,
  };
}

/** §2.4 */
export const prerequisite = {
  nameInUse: (name: NameInput): ResourceRecord => withoutData(name, 'ANY', 'ANY'),
  nameNotInUse: (name: NameInput): ResourceRecord => withoutData(name, 'ANY', 'NONE'),
  rrsetExists: (name: NameInput, type: string): ResourceRecord => withoutData(name, type, 'ANY'),
  rrsetAbsent: (name: NameInput, type: string): ResourceRecord => withoutData(name, type, 'NONE'),
  /** The RRset holds exactly these records. */
  rrsetEquals: (records: readonly ResourceRecord[]): ResourceRecord[] =>
    records.map((record) => ({ ...record, ttl: 0 })),
} as const;

/** §2.5 */
export const operation = {
  add: (record: ResourceRecord): ResourceRecord => record,
  deleteRecord: (record: ResourceRecord): ResourceRecord => ({ ...record, class: 'NONE', ttl: 0 }),
  deleteRRset: (name: NameInput, type: string): ResourceRecord => withoutData(name, type, 'ANY'),
  deleteName: (name: NameInput): ResourceRecord => withoutData(name, 'ANY', 'ANY'),
} as const;

export interface Update {
  readonly zone: NameInput;
  readonly prerequisites?: readonly ResourceRecord[];
  readonly operations: readonly ResourceRecord[];
}

export function makeUpdate({ zone, prerequisites = [], operations }: Update): Message {
  const questions = [{ name: Name.from(zone), type: 'SOA', class: 'IN' }];
  return makeMessage({
    opcode: 'UPDATE',
    questions,
    answers: prerequisites,
    authorities: operations,
  });
}
