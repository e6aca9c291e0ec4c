// What a unit adds to each yield: in all and at each station, and the same for each stage's runs.
import { type Verdict, worstOf } from '../../inventory/check/result.js';
import type { Standing } from '../../protocol/standing.js';
import type { Place, TallyLevel } from '../store/unit-tables.js';
import { placeOf, type Run } from './add-run.js';
import { type Check, checksOf } from './evidence.js';
import { indexedLabel } from './keys.js';
import { type History, standingOf } from './standing.js';

export interface Tally extends Place {
  readonly level: TallyLevel;
  readonly stage: string;
  readonly firstVerdict: Verdict;
  readonly verdict: Verdict;
  /** The checks that failed the first time that they were tried. */
  readonly failures: readonly Check[];
}

interface FirstTries {
  readonly run: Run;
  readonly checks: readonly Check[];
}

/** The first run, and each later one that tried a check for the first time. */
function firstTriesOf(runs: readonly Run[]): FirstTries[] {
  const tried = new Set<string>();
  const tries: FirstTries[] = [];
  for (const run of runs) {
    const checks = checksOf(run.record).filter(({ name }) => !tried.has(name));
    for (const { name } of checks) tried.add(name);
    if (checks.length > 0 || run === runs[0]) tries.push({ run, checks });
  }
  return tries;
}

function byStation(tries: readonly FirstTries[]): FirstTries[][] {
  const stations = new Map<string, FirstTries[]>();
  for (const each of tries) {
    const { site, line, station } = placeOf(each.run);
    const key = JSON.stringify([site, line, station]);
    stations.set(key, [...(stations.get(key) ?? []), each]);
  }
  return [...stations.values()];
}

function outcomeOf(
  tries: readonly FirstTries[],
  firstRun: Run,
): Pick<Tally, 'firstVerdict' | 'failures'> {
  const checks = tries.flatMap((each) => each.checks);
  const wholeRun = tries[0]!.run === firstRun ? [firstRun.record] : [];
  return {
    firstVerdict: worstOf([...wholeRun, ...checks]),
    failures: checks.filter(({ verdict }) => verdict === 'fail'),
  };
}

/** A station is not held to account for a check that another tried first. */
function verdictAtStation(
  tries: readonly FirstTries[],
  runs: readonly Run[],
  { verdict, differentMachines, standingFailures }: Standing,
): Verdict {
  const names = new Set(tries.flatMap(({ checks }) => checks.map(({ name }) => name)));
  if (verdict === 'pass' || differentMachines || names.size === 0) return verdict;
  if (standingFailures.some(({ name }) => names.has(name))) return 'fail';
  const lastTries = firstTriesOf(runs.toReversed()).flatMap(({ checks }) => checks);
  const isInDoubt = lastTries.some((check) => names.has(check.name) && check.verdict === 'unknown');
  return isInDoubt ? 'unknown' : 'pass';
}

/** Of these runs together, and then of each station. Without a `stage`, they are all its runs. */
function talliesOfRuns(history: History, place: Place, stage?: string): Tally[] {
  const { runs } = history;
  const standing = standingOf(history);
  const tries = firstTriesOf(runs);
  const together: Tally = {
    ...place,
    level: stage === undefined ? 'unit' : 'stage',
    stage: indexedLabel(stage ?? ''),
    ...outcomeOf(tries, runs[0]!),
    verdict: standing.verdict,
  };
  const stations = byStation(tries).map((own): Tally => ({
    ...placeOf(own[0]!.run),
    product: place.product,
    level: stage === undefined ? 'station' : 'stage-station',
    stage: together.stage,
    ...outcomeOf(own, runs[0]!),
    verdict: verdictAtStation(own, runs, standing),
  }));
  return [together, ...stations];
}

/** That of the whole unit comes first. There are none if no run counts. */
export function talliesOf(history: History): Tally[] {
  const { runs } = history;
  if (runs.length === 0) return [];
  const place = placeOf(runs[0]!);
  const stageOf = ({ record }: Run): string => record.stage ?? '';
  const ofStages = [...new Set(runs.map(stageOf))].flatMap((stage) => {
    const own = runs.filter((run) => stageOf(run) === stage);
    return talliesOfRuns({ ...history, runs: own }, place, stage);
  });
  return [...talliesOfRuns(history, place), ...ofStages];
}
