// Whether a unit may be tested at this stage, by what the server knows of it.
import type { Outcome } from '../device-tests/device-test.js';
import type { Purpose, TestRecord, Verdict } from '../inventory/check/result.js';
import type { Product } from '../inventory/manifest/model.js';
import { whyOffRoute } from '../inventory/manifest/stages.js';
import { InputError } from '../support/input-error.js';
import { MESSAGES, type Messages } from '../support/languages/index.js';
import { messageOf, plural } from '../support/text.js';

interface StageStanding {
  readonly stage: string;
  /** Of its last run. */
  readonly verdict?: Verdict;
  readonly runs: number;
  /** Since the unit was last released. */
  readonly failedRuns: number;
}

/** Rejects if the server cannot say. */
export type AskStages = (serial: string, signal: AbortSignal) => Promise<readonly StageStanding[]>;

export interface StageOptions {
  /** The stage, where the manifest names none. */
  readonly stage?: string;
  /** Why the unit is tested. The default is `production`; a saved scan is always a `trial`. */
  readonly purpose?: Purpose;
}

/** What a run is for, and where on its route. */
export interface Placing extends Pick<TestRecord, 'stage' | 'route' | 'maxAttempts'> {
  readonly purpose: Purpose;
}

export interface Admission {
  readonly attempt?: number;
  /** A failure turns the unit away. An unknown lets it be tested, but not pass. */
  readonly obstacle?: Outcome;
  readonly note?: string;
}

export function placingOf(
  product: Product | undefined,
  options: StageOptions & { readonly isLive: boolean },
): Placing {
  const { stage = options.stage, route, maxAttempts } = product ?? {};
  const purpose = options.isLive ? (options.purpose ?? 'production') : 'trial';
  if (options.stage !== undefined && options.stage !== stage)
    throw new InputError(`The manifest is for the stage "${stage}", not "${options.stage}".`);
  const problem = whyOffRoute({ stage, route });
  if (problem) throw new InputError(`--stage: ${problem}`);
  if (stage === undefined && (route ?? maxAttempts) && purpose === 'production')
    throw new InputError(
      `The manifest has ${route ? 'a route' : 'maxAttempts'}, but names no stage. Add "stage" to it, or give --stage.`,
    );
  return {
    purpose,
    ...(stage && { stage }),
    ...(route && { route }),
    ...(maxAttempts && { maxAttempts }),
  };
}

function admitBy(
  stages: readonly StageStanding[],
  stage: string,
  { route = [], maxAttempts = Infinity }: Placing,
): Admission {
  const standingAt = (name: string): StageStanding | undefined =>
    stages.find((one) => one.stage === name);
  const earlier = route.slice(0, route.indexOf(stage));
  const due = earlier.find((name) => standingAt(name)?.verdict !== 'pass');
  if (due !== undefined) {
    const why = standingAt(due)?.verdict
      ? 'its last run there did not pass'
      : 'it has no run there';
    const reason = `Take this unit to "${due}": ${why}.`;
    return { obstacle: { verdict: 'fail', cause: 'wrong-route', reason } };
  }
  const { runs = 0, failedRuns = 0 } = standingAt(stage) ?? {};
  if (failedRuns < maxAttempts) return { attempt: runs + 1 };
  const reason = `Take this unit to an admin, who must release it: it has failed "${stage}" ${plural(failedRuns, 'time')}.`;
  return { obstacle: { verdict: 'fail', cause: 'too-many-attempts', reason } };
}

export async function admit(
  placing: Placing,
  serial: string | undefined,
  askStages: AskStages | undefined,
  signal: AbortSignal,
): Promise<Admission> {
  const { purpose, stage, route, maxAttempts } = placing;
  const isGated = route !== undefined || maxAttempts !== undefined;
  const notChecked = (why: string): Admission =>
    isGated ? { note: `The route was not checked: ${why}` } : {};
  const unknown = (reason: string): Admission =>
    isGated ? { obstacle: { verdict: 'unknown', reason } } : {};

  if (purpose !== 'production' || stage === undefined)
    return notChecked('this is no production run.');
  if (!askStages) return notChecked('no server was given.');
  if (serial === undefined)
    return unknown('The unit has no serial number to ask the server about.');
  try {
    return admitBy(await askStages(serial, signal), stage, placing);
  } catch (error) {
    return unknown(`The server cannot say where this unit stands: ${messageOf(error)}`);
  }
}

/** As the screens show them. */
export function placingLabels(
  { purpose = 'production', stage, attempt }: Pick<TestRecord, 'purpose' | 'stage' | 'attempt'>,
  messages: Messages = MESSAGES.en,
): string[] {
  return [
    ...(stage ? [messages.stage(stage)] : []),
    ...(attempt ? [messages.attempt(attempt)] : []),
    ...(purpose === 'production' ? [] : [messages[`${purpose}Run`]]),
  ];
}
