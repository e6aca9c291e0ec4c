// The tables of units. All are derived from `results`, but for a run's time and tags, and for
// `decisions` and `host_parts`.
import type { Generated } from 'kysely';
import type { Verdict } from '../../inventory/check/result.js';
import type { Kind } from '../../inventory/kinds.js';

/** What was tested, and where. Each is empty if it is not known. */
export interface Place {
  product: string;
  site: string;
  line: string;
  station: string;
}

/** Whether a tally is of all of a unit's runs or of one stage's, and of one station's checks. */
export type TallyLevel = 'unit' | 'station' | 'stage' | 'stage-station';

export interface UnitTables {
  /** Its place and the spelling of its serial number are those of its first run that counts. */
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
    /** Null while it waits to be judged. */
    certified: 0 | 1 | null;
    different_machines: Generated<0 | 1>;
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
    /** It is of production, was not turned away, and is not void. */
    counts: 0 | 1;
  };
  decisions: {
    id: Generated<number>;
    type: 'void' | 'release' | 'board-swap';
    unit_id: number | null;
    /** The run that is void, or else the unit's last to have been filed by then. */
    run_id: number;
    reason: string;
    actor: string;
    at: number;
  };
  /**
   * What a unit adds to one yield. The time and the place are the unit's, but a station has its own
   * site and line.
   */
  tallies: Place & {
    unit_id: number;
    /** 0 for the level `unit`. */
    number: number;
    level: TallyLevel;
    stage: string;
    /** Where the stage comes among the unit's. */
    stage_order: number;
    first_at: number;
    first_verdict: Verdict;
    verdict: Verdict;
  };
  /** A tally's checks that failed the first time that they were tried. */
  first_failures: { unit_id: number; tally: number; position: number; name: string; cause: string };
  run_facts: { run_id: number; stage: string; operator: string; device_list: string };
  /** `model` holds a device's ids and its name, in lower case. */
  device_lists: { list: string; position: number; model: string; driver_version: string };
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
