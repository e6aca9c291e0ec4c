// Where a unit stands, as a pure function of its runs and of what admins have decided.
import { cutToLimit, type TestRecord, type Verdict } from '../../inventory/check/result.js';
import type { StageStanding, Standing, StandingFailure } from '../../protocol/standing.js';
import type { Run } from './add-run.js';
import { checksOf, hardwareIdsOf, leftTestsOut } from './evidence.js';

/** A decision covers the runs that the admin could see: those with an id up to the one given. */
export interface History {
  /** Those that count, oldest first. */
  readonly runs: readonly Run[];
  readonly releasedUpTo: number;
  readonly swappedUpTo: number;
}

interface OpenFailure {
  readonly failure: StandingFailure;
  readonly manifestHash: string;
  /** A run that left tests out has passed its stage or manifest. That earns no certificate. */
  readonly isPassedOver?: true;
}

/** Two runs at one moment are ordered by what they say, and not by which arrived first. */
export function oldestFirst(runs: readonly Run[]): Run[] {
  return runs.toSorted(
    (a, b) =>
      a.at - b.at ||
      Date.parse(a.record.time) - Date.parse(b.record.time) ||
      a.record.id.localeCompare(b.record.id, 'en', { numeric: true }),
  );
}

function failuresOf(record: TestRecord): StandingFailure[] {
  const origin = { stage: record.stage, recordId: record.id };
  const failed = checksOf(record).filter(({ verdict }) => verdict === 'fail');
  if (failed.length === 0 && record.verdict === 'fail')
    return [{ name: 'The whole run', reason: 'Its record names no check that failed.', ...origin }];
  return failed.map(({ name, cause, reason }) => ({ name, cause, reason, ...origin }));
}

function passedNames(record: TestRecord): Set<string> {
  const checks = checksOf(record);
  const names = new Set(checks.map(({ name }) => name));
  for (const { name, verdict } of checks) if (verdict !== 'pass') names.delete(name);
  return names;
}

function passesSameTest(record: TestRecord, { failure, manifestHash }: OpenFailure): boolean {
  const isSameStage = Boolean(record.stage) && record.stage === failure.stage;
  return record.verdict === 'pass' && (isSameStage || record.manifestHash === manifestHash);
}

function openFailures(runs: readonly Run[]): OpenFailure[] {
  const open = new Map<string, OpenFailure>();
  for (const { record } of runs) {
    const passed = passedNames(record);
    for (const [key, entry] of open) {
      if (passed.has(entry.failure.name)) open.delete(key);
      else if (!passesSameTest(record, entry)) continue;
      else if (leftTestsOut(record)) open.set(key, { ...entry, isPassedOver: true });
      else open.delete(key);
    }
    const { stage, manifestHash } = record;
    for (const failure of failuresOf(record))
      open.set(JSON.stringify([failure.name, stage, manifestHash]), { failure, manifestHash });
  }
  return [...open.values()];
}

/** A check that failed in several manifests is named once for each stage. */
function distinctFailures(entries: readonly OpenFailure[]): StandingFailure[] {
  const failures = entries.map(({ failure }) => failure);
  const byName = new Map(failures.map((each) => [JSON.stringify([each.name, each.stage]), each]));
  return [...byName.values()];
}

/** Of the runs that a board swap covers, the last says which machine the unit now is. */
function hasDifferentMachines({ runs, swappedUpTo }: History): boolean {
  const identified = runs.filter(({ record }) => hardwareIdsOf(record).length > 0);
  const accepted = identified.findLast(({ id }) => id <= swappedUpTo);
  const compared = identified.filter((run) => run === accepted || run.id > swappedUpTo);
  const idLists = compared.map(({ record }) => hardwareIdsOf(record));
  const machines = [...new Map(idLists.map((ids) => [ids.join('\n'), ids])).values()];
  return machines.some((one) => machines.some((other) => !one.some((id) => other.includes(id))));
}

function runsAt(runs: readonly Run[], stage: string): Run[] {
  return runs.filter(({ record }) => record.stage === stage);
}

function routeOf(runs: readonly Run[]): readonly string[] {
  return runs.findLast(({ record }) => record.route?.length)?.record.route ?? [];
}

function stagesOf({ runs, releasedUpTo }: History): StageStanding[] {
  const stages = new Set([...routeOf(runs), ...runs.flatMap(({ record }) => record.stage || [])]);
  return [...stages].map((stage) => {
    const own = runsAt(runs, stage);
    const failed = own.filter(({ id, record }) => record.verdict === 'fail' && id > releasedUpTo);
    return {
      stage,
      verdict: own.at(-1)?.record.verdict,
      runs: own.length,
      failedRuns: failed.length,
    };
  });
}

function shortcomingOf({ record }: Run): string | undefined {
  const subject = record.stage ? `Its last run at ${record.stage}` : 'Its last run';
  if (record.verdict === 'fail') return `${subject} failed.`;
  if (record.verdict === 'unknown') return `${subject} could not judge it.`;
  return leftTestsOut(record) ? `${subject} left out some of the manifest's tests.` : undefined;
}

/** What is amiss with the last run of each stage of the route, and with the last of all. */
function shortcomingsOf(runs: readonly Run[]): string[] {
  const last = runs.at(-1);
  if (!last) return ['It has had no production run that counts.'];
  const atStages = routeOf(runs).map((stage) => {
    const run = runsAt(runs, stage).at(-1);
    return run ? shortcomingOf(run) : `It has not been tested at ${stage}.`;
  });
  return [...atStages, shortcomingOf(last)].filter((sentence) => sentence !== undefined);
}

function describeFailure({ name, stage }: StandingFailure): string {
  return `${name} failed${stage ? ` at ${stage}` : ''}, and has not passed since.`;
}

export function standingOf(history: History): Standing {
  const { runs } = history;
  const open = openFailures(runs);
  const standingFailures = distinctFailures(open.filter(({ isPassedOver }) => !isPassedOver));
  const differentMachines = hasDifferentMachines(history);
  const obstacles = new Set([
    ...distinctFailures(open).map(describeFailure),
    ...(differentMachines ? ['Its runs come from different machines.'] : []),
    ...shortcomingsOf(runs),
  ]);
  let verdict: Verdict = runs.at(-1)?.record.verdict ?? 'unknown';
  if (differentMachines) verdict = 'unknown';
  if (standingFailures.length > 0) verdict = 'fail';
  return {
    verdict,
    certified: obstacles.size === 0,
    obstacles: [...obstacles].map(cutToLimit),
    stages: stagesOf(history),
    standingFailures,
    differentMachines,
  };
}
