// The tables of units. All are derived from `results`, but for a run's time and tags, and for
// `host_parts`.
import { createHash } from 'node:crypto';
import type { Generated } from 'kysely';
import type { Verdict } from '../../inventory/check/result.js';
import type { Kind } from '../../inventory/kinds.js';
import { tidySerial } from '../../inventory/serial-number.js';

/** PostgreSQL refuses an index entry of more than about 2,700 bytes. */
const MAX_KEY = 400;
const MAX_LABEL = 200;

/** What was tested, and where. Each is empty if it is not known. */
export interface Place {
  product: string;
  site: string;
  line: string;
  station: string;
}

export interface UnitTables {
  /** Its place and the spelling of its serial number are those of its first run. */
  units: Place & {
    id: Generated<number>;
    serial_key: string;
    serial: string;
    first_run: number;
    first_at: number;
    first_verdict: Verdict;
    last_at: number;
    verdict: Verdict;
    runs: number;
    flagged: 0 | 1;
  };
  runs: Place & {
    /** That of its row in `results`. */
    id: number;
    /** The ids that the record came with. Unlike `results.host_id`, they outlast a reimage. */
    record_key: string;
    unit_id: number | null;
    at: number;
    verdict: Verdict;
    tags: string;
  };
  /** A run's steps, after those of its manifest's rows that did not pass. */
  steps: {
    run_id: number;
    position: number;
    name: string;
    verdict: Verdict;
    cause: string;
    ms: number | null;
  };
  /** Each kind of device with a serial number that a unit has had. */
  parts: {
    id: Generated<number>;
    unit_id: number;
    serial_key: string;
    serial: string;
    kind: Kind;
    /** Its vendor and product ids, or without those its name. */
    model: string;
    name: string;
    vendor_id: string | null;
    product_id: string | null;
  };
  /** The same for hosts. It is never pruned. */
  host_parts: {
    id: Generated<number>;
    host_id: string;
    /** The host's id at the time, so that `host_id` can change without a conflict. */
    seen_by: string;
    serial_key: string;
    serial: string;
    kind: Kind;
    name: string;
  };
}

/**
 * The same for every spelling of a serial number. Upper case, since a letter's lower case can
 * depend on its neighbours.
 */
export function serialKey(serial: string): string {
  const key = tidySerial(serial).toUpperCase();
  if (key.length <= MAX_KEY) return key;
  return `${cut(key, MAX_KEY)}\n${createHash('sha256').update(key).digest('hex')}`;
}

/** Short enough for an index. */
export function indexedLabel(text: string): string {
  return cut(text, MAX_LABEL);
}

function cut(text: string, length: number): string {
  return text.slice(0, length).replace(/\p{Cs}$/u, '');
}
