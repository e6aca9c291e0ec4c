import assert from 'node:assert/strict';
import { machineWith } from '../machine.js';
import { median, report, round, startProgram } from '../measure.js';

async function rescanTimes(size: number): Promise<number[]> {
  const { devices, running, full } = await startProgram('rescan.js').call<{
    devices: number;
    running: number[];
    full: number[];
  }>('rescan', machineWith(size).dir, 51);
  assert(devices >= size, `It found ${devices} of ${size} devices.`);
  return [median(running), median(full)];
}

export async function measure(): Promise<void> {
  const [small, smallFull] = await rescanTimes(200);
  const [large, largeFull] = await rescanTimes(2000);
  report(
    'Rescan, 200 devices',
    `${round(small)} ms; reading everything afresh, ${round(smallFull)} ms`,
    small <= 15,
  );
  report(
    'Rescan, 2,000 devices',
    `${round(large)} ms, ${round(large / small)} times as long; afresh, ${round(largeFull)} ms`,
    large <= 12 * small,
  );
}
