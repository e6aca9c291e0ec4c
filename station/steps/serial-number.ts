import type { Outcome } from '../../device-tests/device-test.js';
import type { Host } from '../../inventory/device.js';
import type { Product } from '../../inventory/manifest/model.js';
import { seekSerial } from '../../inventory/manifest/serial-regex.js';
import { isSameSerial, tidySerial } from '../../inventory/serial-number.js';
import { MESSAGES, type Messages } from '../../support/languages/index.js';
import { fitsPattern } from '../../support/pattern.js';
import { messageOf } from '../../support/text.js';

export const MAX_SERIAL_LENGTH = 256;
/** Ends a GS1 field whose length can vary. */
export const GROUP_SEPARATOR = '\x1d';

export type SerialRules = Pick<Product, 'serialPattern' | 'serialRegex' | 'checkLabel'>;

/** What a scan says. */
export interface Reading {
  readonly scan: string;
  /** The scan's own text, if no serial number could be taken out of it. */
  readonly serial: string;
  readonly problem?: (messages: Messages) => string;
  /** The problem is the manifest's, and says nothing of the label. */
  readonly isUndecided?: true;
}

export function hasSerialRule({ serialPattern, serialRegex }: SerialRules): boolean {
  return serialPattern !== undefined || serialRegex !== undefined;
}

export function readScan(text: string, { serialPattern, serialRegex }: SerialRules): Reading {
  const scan = text.split(GROUP_SEPARATOR).map(tidySerial).join(GROUP_SEPARATOR);
  const whole = tidySerial(text);
  const refused = (problem: Reading['problem']): Reading => ({
    scan,
    serial: whole.slice(0, MAX_SERIAL_LENGTH),
    problem,
  });
  if (whole === '') return refused((say) => say.nothingEntered);
  if (whole.length > MAX_SERIAL_LENGTH) return refused((say) => say.tooLong(MAX_SERIAL_LENGTH));
  let serial = whole;
  if (serialRegex !== undefined) {
    try {
      serial = tidySerial(seekSerial(serialRegex, scan) ?? '');
    } catch (error) {
      return { ...refused(() => messageOf(error)), isUndecided: true };
    }
    if (serial === '') return refused((say) => say.doesNotFit(whole, serialRegex));
  }
  if (serialPattern !== undefined && !fitsPattern(serialPattern, serial))
    return refused((say) => say.doesNotFit(serial, serialPattern));
  return { scan, serial };
}

/**
 * Undefined if the firmware has not been given a unit's number. It holds the bare number, while
 * `serialRegex` may ask for a barcode's prefix, so it is also tried in the label's place in the scan.
 */
function serialInFirmware(text: string, label: Reading, rules: SerialRules): string | undefined {
  const firmware = tidySerial(text);
  const asScanned = label.scan.replaceAll(label.serial, () => firmware);
  const inPlace = readScan(asScanned, rules);
  if (!inPlace.problem && inPlace.serial === firmware) return firmware;
  const alone = readScan(firmware, rules);
  return alone.problem ? undefined : alone.serial;
}

export function wrongLabel(
  label: Reading | undefined,
  { serialNumber: firmware }: Host,
  rules: SerialRules,
): Outcome | undefined {
  if (rules.checkLabel === false || !hasSerialRule(rules)) return undefined;
  if (label === undefined || label.isUndecided || firmware === undefined) return undefined;
  const own = serialInFirmware(firmware, label, rules);
  if (own === undefined || isSameSerial(label.serial, own)) return undefined;
  const reason = `The label says ${label.serial}, but the firmware says ${firmware}. Scan this unit's own label.`;
  return { verdict: 'fail', cause: 'wrong-label', reason };
}

export function judgeSerial(label: Reading | undefined, wasAsked: boolean): Outcome {
  if (label === undefined) {
    const advice =
      "The firmware's could not be read. Give --serial or --ask-serial; on Linux, root can read it.";
    return { verdict: 'unknown', reason: wasAsked ? 'Nobody gave one.' : advice };
  }
  if (!label.problem) return { verdict: 'pass', reason: label.serial };
  const reason = label.problem(MESSAGES.en);
  return label.isUndecided
    ? { verdict: 'unknown', reason }
    : { verdict: 'fail', cause: 'wrong-serial', reason };
}
