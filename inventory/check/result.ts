import { cutToBytes } from '../../support/text.js';
import type { Device, Host } from '../device.js';
import type { Kind } from '../kinds.js';

const MAX_TEXT_BYTES = 1000;

export const VERDICTS = ['pass', 'fail', 'unknown'] as const;
export type Verdict = (typeof VERDICTS)[number];

export const CAUSES = [
  'missing',
  'wrong-part',
  'no-driver',
  'disabled',
  'error',
  'wrong-driver',
  'wrong-place',
  'wrong-baud',
  'surplus',
  'forbidden',
  'wrong-model',
  'wrong-size',
  'low-memory',
  'wrong-firmware',
  'faulty',
  'unstable',
] as const;
export type Cause = (typeof CAUSES)[number];

/** A failure outweighs a doubt, and a doubt any number of passes. */
export function worstOf(results: readonly { readonly verdict: Verdict }[]): Verdict {
  if (results.some(({ verdict }) => verdict === 'fail')) return 'fail';
  return results.some(({ verdict }) => verdict === 'unknown') ? 'unknown' : 'pass';
}

/**
 * Devices, drivers and programs write parts of a result's texts, and the server takes only so much.
 */
export function cutToLimit(text: string): string {
  return cutToBytes(text, MAX_TEXT_BYTES);
}

export interface RequirementResult {
  readonly name: string;
  readonly verdict: Verdict;
  /** How many working devices count for it; for a forbidden one, how many are there. */
  readonly found: number;
  readonly expected: string;
  /** What was found, or what to do. */
  readonly reason: string;
  /** Why it failed. */
  readonly cause?: Cause;
  readonly kind?: Kind;
  /** The manifest's own advice, to show when the row does not pass. */
  readonly hint?: string;
  /** How often the part dropped out, with the cause `unstable`. */
  readonly dropOuts?: number;
}

export interface CheckResult {
  readonly verdict: Verdict;
  readonly product?: string;
  readonly manifestHash: string;
  readonly requirements: readonly RequirementResult[];
  /** The kinds that must be there. */
  readonly required: readonly Kind[];
  /**
   * The kinds of which a required part is not connected. One that lacks a driver is not missing.
   */
  readonly missing: readonly Kind[];
  /** What changes no verdict but should be known: each faulty device that no row speaks of. */
  readonly notes?: readonly string[];
  /** The manifest has tests or steps, of which this verdict says nothing. */
  readonly presenceOnly?: true;
}

export type Measurements = Readonly<Record<string, number | string | boolean>>;

/** What came of a device test, a question or a command. */
export interface StepResult {
  readonly name: string;
  readonly verdict: Verdict;
  readonly reason: string;
  readonly ms: number;
  readonly measurements: Measurements;
  /** Why it failed, in a word that is the same for every unit, such as `silence`. */
  readonly cause?: string;
  readonly hint?: string;
  /** The device that was tested. */
  readonly deviceId?: string;
}

export const PURPOSES = ['production', 'golden', 'return', 'trial'] as const;
export type Purpose = (typeof PURPOSES)[number];

/** The causes of a step for which a unit was not tested at all. */
export const TURNED_AWAY = ['wrong-label', 'wrong-route', 'too-many-attempts'] as const;

/** A check of one unit, as a report shows it and the server files it. */
export interface TestRecord extends CheckResult {
  readonly schema: 1;
  readonly id: string;
  /** ISO 8601, by the unit's clock. */
  readonly time: string;
  readonly host: Host;
  /** The unit's serial number: as it was given, or else the firmware's, which stays in `host`. */
  readonly serial?: string;
  readonly devices?: readonly Device[];
  readonly steps?: readonly StepResult[];
  readonly manifest?: string;
  readonly operator?: string;
  readonly stationId?: string;
  /** Why the unit was tested. A record without it is of production. */
  readonly purpose?: Purpose;
  readonly stage?: string;
  /** The stages that the unit must pass, in order. */
  readonly route?: readonly string[];
  /** How many failed runs the stage allows. */
  readonly maxAttempts?: number;
  /** 1 for the unit's first run at this stage, if the server was asked. */
  readonly attempt?: number;
  /** Hashes of the MAC addresses of the machine's built-in adapters. */
  readonly macHashes?: readonly string[];
}

export function wasTurnedAway({ steps = [] }: Pick<TestRecord, 'steps'>): boolean {
  return steps.some(({ cause }) => TURNED_AWAY.some((known) => known === cause));
}

export function serialOf({
  serial,
  host,
}: Pick<TestRecord, 'serial' | 'host'>): string | undefined {
  return serial ?? host.serialNumber;
}
