// What one test record is evidence of.
import {
  type Purpose,
  type RequirementResult,
  serialOf,
  type StepResult,
  type TestRecord,
  wasTurnedAway,
} from '../../inventory/check/result.js';
import { realSerial, realUuid } from '../../inventory/placeholders.js';
import { serialKey } from './keys.js';

/** All that tells a saved scan's record from a unit's, where the record has no `purpose`. */
const SAVED_SCAN = 'Not run: this is a saved scan';

export type Check = Pick<RequirementResult | StepResult, 'name' | 'verdict' | 'reason' | 'cause'>;

export function purposeOf({ purpose = 'production', steps = [] }: TestRecord): Purpose {
  return steps.some(({ reason }) => reason.startsWith(SAVED_SCAN)) ? 'trial' : purpose;
}

/** Whether it counts for its unit's verdict and for yield, unless it is made void. */
export function counts(record: TestRecord): boolean {
  return purposeOf(record) === 'production' && !wasTurnedAway(record);
}

function wasSkipped({ verdict, cause }: Check): boolean {
  return verdict !== 'fail' && cause === 'skipped';
}

/** The rows and steps that it tried. Several may have one name. */
export function checksOf({ requirements, steps = [] }: TestRecord): Check[] {
  return [...requirements, ...steps].filter((check) => !wasSkipped(check));
}

export function leftTestsOut({ presenceOnly, steps = [] }: TestRecord): boolean {
  return presenceOnly === true || steps.some(wasSkipped);
}

/** Not the host's id, which may come with a disk image, nor the serial number on the label. */
export function hardwareIdsOf(record: TestRecord): string[] {
  const { host, macHashes = [] } = record;
  const firmwareSerial = serialKey(realSerial(host.serialNumber) ?? '');
  const isLabel = firmwareSerial === serialKey(serialOf(record) ?? '');
  const ids = [realUuid(host.firmwareId), isLabel ? undefined : firmwareSerial, ...macHashes];
  return ids.filter((id): id is string => Boolean(id));
}
