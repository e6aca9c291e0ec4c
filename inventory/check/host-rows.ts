// The verdicts on what a product asks of the machine itself. `found` is always 1: there is one
// machine.
import { fitsPattern } from '../../support/pattern.js';
import { sizeText } from '../describe.js';
import type { Host } from '../device.js';
import type { Product } from '../manifest/model.js';
import { cutToLimit, type RequirementResult } from './result.js';

function judgeMemory(least: number, { memoryBytes }: Host): RequirementResult {
  const row = { name: 'Memory', found: 1, expected: `at least ${sizeText(least)}` };
  if (!memoryBytes)
    return {
      ...row,
      verdict: 'unknown',
      reason: 'The system does not say how much memory it has.',
    };
  if (memoryBytes >= least) return { ...row, verdict: 'pass', reason: sizeText(memoryBytes) };
  const reason = `The system has ${sizeText(memoryBytes)} of memory, and needs ${row.expected}. Fit or reseat it.`;
  return { ...row, verdict: 'fail', cause: 'low-memory', reason };
}

function judgeFirmware(pattern: string, { firmwareVersion }: Host): RequirementResult {
  const row = { name: 'Firmware', found: 1, expected: pattern };
  if (!firmwareVersion)
    return { ...row, verdict: 'unknown', reason: 'The firmware does not give its version.' };
  if (fitsPattern(pattern, firmwareVersion))
    return { ...row, verdict: 'pass', reason: firmwareVersion };
  const reason = cutToLimit(`The firmware's version is ${firmwareVersion}. Install ${pattern}.`);
  return { ...row, verdict: 'fail', cause: 'wrong-firmware', reason };
}

export function judgeHost(
  { minMemory, firmwareVersion }: Product,
  host: Host,
): RequirementResult[] {
  const results: RequirementResult[] = [];
  if (minMemory !== undefined) results.push(judgeMemory(minMemory, host));
  if (firmwareVersion !== undefined) results.push(judgeFirmware(firmwareVersion, host));
  return results;
}
