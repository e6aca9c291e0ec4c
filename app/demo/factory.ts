// A made-up factory for `rollcall demo`: which unit is tested where and when, and what is wrong
// with it.
import { randomInt } from 'node:crypto';
import type { Tags } from '../../protocol/api.js';
import type { Defect, SimulatedUnit } from './runs.js';

const MINUTE_MS = 60_000;
export const DAY_MS = 86_400_000;
const MODELS_BY_LINE = ['T10', 'T10', 'T12', 'T8 Rugged'];
/** How many units in a thousand have each. */
const DEFECT_RATES: readonly (readonly [Defect, number])[] = [
  ['no reader', 14],
  ['dead speaker', 10],
  ['bad solder', 6],
  ['no driver', 6],
  ['dead pixels', 4],
  ['no scanner', 3],
  ['no camera', 2],
  ['failed probe', 1],
];
/** This station's loopback plug is worn, so it fails good units. */
const WORN_STATION = 'FT-3B';
/** One unit in so many gets the reader of the unit before it. */
const SHARED_READER_EVERY = 1500;
const SPARE_READERS_FROM = 500_000;
const MOST_RUNS = 3;

export interface PlannedRun {
  readonly time: number;
  readonly tags: Tags;
  readonly unit: SimulatedUnit;
}

function chance(perThousand: number): boolean {
  return randomInt(1000) < perThousand;
}

function defectOf(model: string, stationId: string, daysAgo: number): Defect | undefined {
  const inBadBatch = model === 'T10' && daysAgo > 8 && daysAgo < 10.5;
  if (inBadBatch && chance(300)) return 'no camera';
  if (stationId === WORN_STATION && chance(70)) return 'bad solder';
  return DEFECT_RATES.find(([, rate]) => chance(rate))?.[0];
}

/**
 * The runs of one unit, the first of them at `time`. Most failed units are repaired and tested
 * again.
 */
export function planUnit(number: number, time: number, isHost: boolean): PlannedRun[] {
  const line = ((number - 1) % MODELS_BY_LINE.length) + 1;
  const tags = { site: 'Demo plant', line: `Line ${line}` };
  const model = isHost ? 'T10' : MODELS_BY_LINE[line - 1]!;
  const stationId = `FT-${line}${chance(500) ? 'A' : 'B'}`;
  const shift = Math.floor(((new Date(time).getHours() + 18) % 24) / 8) + 1;
  const sharesReader = number % SHARED_READER_EVERY === 0;
  const nearSharing = sharesReader || (number + 1) % SHARED_READER_EVERY === 0;
  const unit = {
    number,
    model,
    stationId,
    operator: `OP-${shift}0${line}`,
    reader: sharesReader ? number - 1 : number,
    defect: nearSharing ? undefined : defectOf(model, stationId, (Date.now() - time) / DAY_MS),
  };
  let last: PlannedRun = { time, tags, unit };
  const runs = [last];
  while (last.unit.defect && runs.length < MOST_RUNS && chance(900)) {
    const repaired = {
      ...unit,
      reader: unit.defect === 'no driver' ? SPARE_READERS_FROM + number : unit.reader,
      defect: chance(850) ? undefined : unit.defect,
    };
    last = { time: last.time + randomInt(4 * MINUTE_MS, 40 * MINUTE_MS), tags, unit: repaired };
    runs.push(last);
  }
  return runs;
}
