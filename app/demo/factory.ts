// A made-up factory for `rollcall demo`: which unit is tested where and when, and what is wrong
// with it.
import { randomInt } from 'node:crypto';
import type { Tags } from '../../protocol/api.js';
import type { Defect, SimulatedUnit } from './runs.js';
import { MAX_ATTEMPTS, ROUTE, type Stage } from './stages.js';

const MINUTE_MS = 60_000;
export const DAY_MS = 86_400_000;
const MODELS_BY_LINE = ['T10', 'T10', 'T12', 'T8 Rugged'];
/** How many units in a thousand have each, by the stage that finds it. */
const DEFECT_RATES: Readonly<Record<Stage, readonly (readonly [Defect, number])[]>> = {
  assembly: [
    ['no reader', 14],
    ['no driver', 6],
    ['no camera', 2],
    ['failed probe', 1],
  ],
  final: [
    ['dead speaker', 10],
    ['bad solder', 6],
    ['dead pixels', 4],
    ['no scanner', 3],
  ],
};
/** This station's loopback plug is worn, so it fails good units. */
const WORN_STATION = 'FT-3B';
/** One unit in so many gets the reader of the unit before it. */
const SHARED_READER_EVERY = 750;
const SPARE_READERS_FROM = 500_000;

export interface PlannedRun {
  readonly time: number;
  readonly tags: Tags;
  readonly unit: SimulatedUnit;
}

function chance(perThousand: number): boolean {
  return randomInt(1000) < perThousand;
}

function defectOf({ model, stage, stationId }: SimulatedUnit, time: number): Defect | undefined {
  const daysAgo = (Date.now() - time) / DAY_MS;
  const inBadBatch = model === 'T10' && daysAgo > 8 && daysAgo < 10.5;
  if (stage === 'assembly' && inBadBatch && chance(500)) return 'no camera';
  if (stationId === WORN_STATION && chance(70)) return 'bad solder';
  return DEFECT_RATES[stage].find(([, rate]) => chance(rate))?.[0];
}

function later(time: number): number {
  return time + randomInt(4 * MINUTE_MS, 40 * MINUTE_MS);
}

/** A unit's runs at one stage. Most failed units are repaired and tested again. */
function withRetests(first: PlannedRun): PlannedRun[] {
  const runs = [first];
  let last = first;
  while (last.unit.defect && runs.length < MAX_ATTEMPTS && chance(900)) {
    const { number, reader, defect, attempt } = last.unit;
    const repaired = {
      ...last.unit,
      attempt: attempt + 1,
      reader: defect === 'no driver' ? SPARE_READERS_FROM + number : reader,
      defect: chance(850) ? undefined : defect,
    };
    last = { ...last, time: later(last.time), unit: repaired };
    runs.push(last);
  }
  return runs;
}

/** The runs of one unit, the first of them at `start`. It goes on only from a stage that it passed. */
export function planUnit(number: number, start: number, isHost: boolean): PlannedRun[] {
  const line = ((number - 1) % MODELS_BY_LINE.length) + 1;
  const tags = { site: 'Demo plant', line: `Line ${line}` };
  const model = isHost ? 'T10' : MODELS_BY_LINE[line - 1]!;
  const sharesReader = number % SHARED_READER_EVERY === 0;
  const nearSharing = sharesReader || (number + 1) % SHARED_READER_EVERY === 0;
  const runs: PlannedRun[] = [];
  for (const stage of ROUTE) {
    const previous = runs.at(-1);
    if (previous?.unit.defect) break;
    const time = previous ? later(previous.time) : start;
    const shift = Math.floor(((new Date(time).getHours() + 18) % 24) / 8) + 1;
    const unit = {
      number,
      model,
      stage,
      attempt: 1,
      stationId: stage === 'assembly' ? `AS-${line}` : `FT-${line}${chance(500) ? 'A' : 'B'}`,
      operator: `OP-${shift}${ROUTE.indexOf(stage)}${line}`,
      reader: previous?.unit.reader ?? (sharesReader ? number - 1 : number),
    };
    const defect = nearSharing ? undefined : defectOf(unit, time);
    runs.push(...withRetests({ time, tags, unit: { ...unit, defect } }));
  }
  return runs;
}
