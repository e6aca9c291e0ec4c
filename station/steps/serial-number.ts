import type { Outcome } from '../../device-tests/device-test.js';
import type { Host } from '../../inventory/device.js';
import type { Product } from '../../inventory/manifest/model.js';
import { isSameSerial, tidySerial } from '../../inventory/serial-number.js';
import { fitsPattern } from '../../support/pattern.js';
import type { Panel } from '../panel.js';

export const MAX_SERIAL_LENGTH = 256;

function problemWith(serial: string, pattern: string | undefined): string | undefined {
  if (serial === '') return 'Nothing was entered.';
  if (serial.length > MAX_SERIAL_LENGTH)
    return `That is longer than ${MAX_SERIAL_LENGTH} characters.`;
  return pattern === undefined || fitsPattern(pattern, serial)
    ? undefined
    : `"${serial}" does not fit ${pattern}.`;
}

/**
 * Asks until the answer fits, since a label has several barcodes. If nobody goes on answering, the
 * last one stands.
 */
export async function askSerial(
  panel: Panel,
  pattern: string | undefined,
  signal: AbortSignal,
): Promise<string | undefined> {
  let last: string | undefined;
  let problem: string | undefined;
  do {
    const answer = await panel.ask(
      { type: 'serial', text: "Scan or type the unit's serial number.", problem },
      signal,
    );
    if (answer === undefined) return signal.aborted ? undefined : last;
    const serial = tidySerial(answer);
    problem = problemWith(serial, pattern);
    last = serial.slice(0, MAX_SERIAL_LENGTH) || last;
  } while (problem);
  return last;
}

/** Firmware whose serial number does not fit the pattern has not been given the unit's. */
export function wrongLabel(
  label: string | undefined,
  { serialNumber: firmware }: Host,
  product: Product | undefined,
): Outcome | undefined {
  const { serialPattern, checkLabel = true } = product ?? {};
  if (!checkLabel || !serialPattern || label === undefined || firmware === undefined)
    return undefined;
  if (!fitsPattern(serialPattern, tidySerial(firmware)) || isSameSerial(label, firmware))
    return undefined;
  const reason = `The label says ${label}, but the firmware says ${firmware}. Scan this unit's own label.`;
  return { verdict: 'fail', cause: 'wrong-label', reason };
}

export function judgeSerial(
  serial: string | undefined,
  pattern: string | undefined,
  wasAsked: boolean,
): Outcome {
  if (serial === undefined) {
    const advice =
      "The firmware's could not be read. Give --serial or --ask-serial; on Linux, root can read it.";
    return { verdict: 'unknown', reason: wasAsked ? 'Nobody gave one.' : advice };
  }
  const problem = problemWith(serial, pattern);
  return problem
    ? { verdict: 'fail', cause: 'wrong-serial', reason: problem }
    : { verdict: 'pass', reason: serial };
}
