// The verdict on each row of one list of requirements.
import { inLanguage } from '../../support/languages/index.js';
import { type Device, isEmptyJack, type Snapshot } from '../device.js';
import { describeCount } from '../manifest/describe.js';
import type { Matcher, Requirement } from '../manifest/model.js';
import { assign } from './assign.js';
import { blindSpot } from './blind-spot.js';
import { explainBroken, explainDoubt, explainFaulty, explainShortage, labels } from './explain.js';
import { candidates, fit, kindOf } from './fit.js';
import { cutToLimit, type RequirementResult } from './result.js';

export type Facts = Omit<Snapshot, 'schema'>;
type Outcome = Pick<RequirementResult, 'verdict' | 'found' | 'reason' | 'cause'>;

/** Without its driver, a device may show its ids and nothing else, not even its kind. */
function bareModels({ anyOf }: Requirement): Matcher[] {
  return anyOf
    .filter(({ productId }) => productId !== undefined)
    .map(
      ({ kind, classGuid, direction, role, minSize, maxSize, namePattern, baud, ...rest }) => rest,
    );
}

function judgeForbidden(row: Requirement, facts: Facts): Outcome {
  const models = bareModels(row);
  const matchersFor = ({ kind, status }: Device): readonly Matcher[] =>
    kind === 'other' && status !== 'ok' ? [...row.anyOf, ...models] : row.anyOf;
  const connected = candidates([...row.anyOf, ...models], facts.devices).filter(
    (device) => !isEmptyJack(device),
  );
  const found = connected.filter((device) => fit(matchersFor(device), device) === 'yes');
  const isAboutFaults = row.anyOf.every(({ status }) => status);
  if (found.length > 0 && isAboutFaults)
    return { verdict: 'fail', found: found.length, ...explainFaulty(found) };
  if (found.length > 0)
    return {
      verdict: 'fail',
      found: found.length,
      cause: 'forbidden',
      reason: `Must not be connected. Remove ${labels(found)}.`,
    };
  const doubtful = connected.find((device) => fit(matchersFor(device), device) === 'maybe');
  const doubt =
    blindSpot(row, facts) ?? (doubtful && explainDoubt(matchersFor(doubtful), doubtful));
  return doubt
    ? { verdict: 'unknown', found: 0, reason: doubt }
    : {
        verdict: 'pass',
        found: 0,
        reason: isAboutFaults ? 'None was found.' : 'None is connected.',
      };
}

/** A row with the working devices that fit it, each as its index among them. */
interface RowFits {
  readonly row: Requirement;
  readonly sure: readonly number[];
  readonly doubtful: readonly number[];
  /** Why more may be there than the snapshot shows. */
  readonly blind?: string;
  /** Why `sure` may not be all: the blind spot, or else the first doubtful device. */
  readonly doubt?: string;
}

/**
 * The working devices, shared out among the rows twice: with what is certain, and with the benefit
 * of every doubt.
 */
interface Assignments {
  readonly working: readonly Device[];
  readonly certain: ReturnType<typeof assign>;
  readonly hopeful: ReturnType<typeof assign>;
  /** The devices, working or not, that no row is certain to have taken. */
  readonly spare: readonly Device[];
  /**
   * The first doubt of any row. Rows compete for devices, so one row's doubt can decide another.
   */
  readonly anyDoubt?: string;
}

function findFits(row: Requirement, working: readonly Device[], facts: Facts): RowFits {
  const listed = new Set(candidates(row.anyOf, working));
  const sure: number[] = [];
  const doubtful: number[] = [];
  for (const [index, device] of working.entries()) {
    if (!listed.has(device)) continue;
    const answer = fit(row.anyOf, device);
    if (answer === 'yes') sure.push(index);
    if (answer === 'maybe') doubtful.push(index);
  }
  const blind = blindSpot(row, facts);
  const doubt =
    blind ?? (doubtful.length > 0 ? explainDoubt(row.anyOf, working[doubtful[0]!]!) : undefined);
  return { row, sure, doubtful, blind, doubt };
}

/** Ties go by content, so the file's order changes nothing. */
function mostParticularFirst(rows: readonly Requirement[]): Requirement[] {
  const ranked = rows.map((row) => ({
    row,
    conditions: Math.min(...row.anyOf.map((matcher) => Object.keys(matcher).length)),
    content: JSON.stringify([row.name, row.min, row.max, row.anyOf]),
  }));
  ranked.sort((a, b) => b.conditions - a.conditions || (a.content < b.content ? -1 : 1));
  return ranked.map(({ row }) => row);
}

function assignTwice(
  rows: readonly RowFits[],
  working: readonly Device[],
  facts: Facts,
): Assignments {
  const certain = assign(
    rows.map(({ row, sure }) => ({ min: row.min, max: row.max ?? Infinity, candidates: sure })),
  );
  const hopeful = assign(
    rows.map(({ row, sure, doubtful, blind }) => ({
      min: blind ? 0 : row.min,
      max: row.max ?? Infinity,
      candidates: [...sure, ...doubtful],
    })),
  );
  const used = new Set(certain.taken.flat().map((index) => working[index]));
  const spare = facts.devices.filter((device) => !used.has(device));
  const anyDoubt = rows.find(({ doubt }) => doubt)?.doubt;
  return { working, certain, hopeful, spare, anyDoubt };
}

function explainPass(row: Requirement, taken: readonly Device[], spare: readonly Device[]): string {
  if (taken.length > 0) return labels(taken);
  const broken = spare.find((device) => device.status !== 'ok' && fit(row.anyOf, device) !== 'no');
  return broken ? `Optional. ${explainBroken(broken).reason}` : 'Optional, and not found.';
}

/**
 * A row fails only if it does so in both assignments, and passes only if no doubt could overturn
 * that.
 */
function judgeRow(
  { row, sure, doubtful, blind, doubt }: RowFits,
  rowIndex: number,
  assignments: Assignments,
): Outcome {
  const { working, certain, hopeful, spare, anyDoubt } = assignments;
  const devicesAt = (indexes: readonly number[]): Device[] =>
    indexes.map((index) => working[index]!);
  const staysSurplus = (index: number): boolean => hopeful.surplus.has(index);
  const taken = devicesAt(certain.taken[rowIndex]!);
  const surplus = devicesAt(sure.filter((index) => certain.surplus.has(index)));
  const found = taken.length + surplus.length;
  const unknown: Outcome = { verdict: 'unknown', found, reason: doubt ?? anyDoubt ?? '' };

  if (taken.length < row.min) {
    const mayHaveEnough = blind || hopeful.taken[rowIndex]!.length >= row.min;
    if (anyDoubt && mayHaveEnough) return unknown;
    const own = new Set(certain.taken[rowIndex]);
    const takenByOthers = devicesAt(sure.filter((index) => !own.has(index)));
    return { verdict: 'fail', found, ...explainShortage(row, found, spare, takenByOthers) };
  }
  if (surplus.length > 0) {
    if (anyDoubt && !sure.some(staysSurplus)) return unknown;
    const reason = `Found ${found}: ${labels([...taken, ...surplus])}. Remove ${surplus.length}.`;
    return { verdict: 'fail', found, cause: 'surplus', reason };
  }
  const mayHaveTooMany =
    row.max !== undefined && (blind || [...sure, ...doubtful].some(staysSurplus));
  if (mayHaveTooMany) return unknown;
  const mayBeUntested = row.test !== undefined && found === 0 && doubt !== undefined;
  if (mayBeUntested) return unknown;
  return { verdict: 'pass', found, reason: explainPass(row, taken, spare) };
}

function judgeCounted(given: readonly Requirement[], facts: Facts): Map<Requirement, Outcome> {
  const working = facts.devices.filter(({ status }) => status === 'ok');
  const rows = mostParticularFirst(given).map((row) => findFits(row, working, facts));
  const assignments = assignTwice(rows, working, facts);
  return new Map(rows.map((fits, index) => [fits.row, judgeRow(fits, index, assignments)]));
}

/** The devices that count for each required row. */
export function devicesOfRows(
  given: readonly Requirement[],
  facts: Facts,
): Map<Requirement, Device[]> {
  const working = facts.devices.filter(({ status }) => status === 'ok');
  const counted = mostParticularFirst(given.filter(({ max }) => max !== 0));
  const { certain } = assignTwice(
    counted.map((row) => findFits(row, working, facts)),
    working,
    facts,
  );
  return new Map(
    counted.map((row, at) => [row, certain.taken[at]!.map((index) => working[index]!)]),
  );
}

export function judge(rows: readonly Requirement[], facts: Facts): RequirementResult[] {
  const counted = judgeCounted(
    rows.filter(({ max }) => max !== 0),
    facts,
  );
  return rows.map((row) => {
    const { verdict, found, reason, cause } = counted.get(row) ?? judgeForbidden(row, facts);
    const [kind, other] = new Set(row.anyOf.map(kindOf));
    return {
      name: row.name,
      verdict,
      found,
      expected: describeCount(row),
      reason: cutToLimit(reason),
      ...(cause && { cause }),
      ...(row.hint && { hint: inLanguage(row.hint) }),
      ...(kind && !other && { kind }),
    };
  });
}
