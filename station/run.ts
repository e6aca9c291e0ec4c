// One run of one unit: serial number, route, presence, hold, tests, verdict.
import { unknown } from '../device-tests/device-test.js';
import { productFor } from '../inventory/check/check.js';
import {
  type CheckResult,
  type StepResult,
  wasTurnedAway,
  worstOf,
} from '../inventory/check/result.js';
import type { Device, Host } from '../inventory/device.js';
import { isPlumbing } from '../inventory/kinds.js';
import type { Manifest, Product } from '../inventory/manifest/model.js';
import { waitAndHold } from './hold.js';
import { type Line, type Panel, problemsOf } from './panel.js';
import type { PresenceWatch } from './presence-watch.js';
import {
  type Admission,
  admit,
  type AskStages,
  type Placing,
  placingLabels,
  placingOf,
  type StageOptions,
} from './route.js';
import { runAttended } from './steps/attend.js';
import { DEFAULT_ANSWER_SECONDS, planSteps, type StepOptions } from './steps/plan.js';
import { Preparation } from './steps/prepare.js';
import { Scans } from './steps/scans.js';
import { hasSerialRule, judgeSerial, readScan, wrongLabel } from './steps/serial-number.js';
import { type PlannedStep, stepResult } from './steps/step.js';

const DEFAULT_HOLD_SECONDS = 2;
const PARTS = 'Parts';
const ROUTE = 'Route';
const INTERRUPTED = 'The unit slept, or Windows installed a driver, during the run. Test again.';
const NO_BADGE = unknown('Nobody scanned a badge.');
const ABORTED = {
  verdict: 'unknown',
  cause: 'aborted',
  reason: 'The run was stopped here. Test again.',
} as const;

/** Times are in seconds. */
export interface RunOptions extends StepOptions, StageOptions {
  readonly manifest: Manifest;
  /** False for a saved scan or a recording, which can only be looked at. */
  readonly isLive: boolean;
  readonly isStation: boolean;
  readonly wait?: number;
  readonly hold?: number;
  readonly serial?: string;
  readonly askSerial?: boolean;
  readonly askOperator?: boolean;
  /** Of the station's earlier runs. */
  readonly scans?: Scans;
  readonly isRetest?: boolean;
  readonly stationId?: string;
  /** Left out where there is no server. */
  readonly askStages?: AskStages;
}

export interface RunResult extends CheckResult, Placing {
  readonly attempt?: number;
  readonly host: Host;
  readonly serial?: string;
  /** From a badge. */
  readonly operator?: string;
  readonly devices: readonly Device[];
  readonly steps: readonly StepResult[];
}

const lineOf = ({ name, verdict, reason, cause, hint }: StepResult): Line => ({
  name,
  state: verdict,
  reason,
  cause,
  hint,
});
const waiting = ({ name }: { name: string }): Line => ({ name, state: 'waiting' });

class Run {
  readonly #product: Product | undefined;
  readonly #placing: Placing;
  readonly #scans: Scans;
  readonly #preparation: Preparation;
  #admission: Admission = {};
  #serial: string | undefined;
  /** The steps for the serial number and the route, if there are any. */
  readonly #beforeParts: StepResult[] = [];
  #parts: Line = { name: PARTS, state: 'waiting' };
  readonly #afterParts: StepResult[] = [];
  /** The watch's count when the hold ended. */
  #interruptions = 0;
  #hasHeld = false;
  #hasBegunTests = false;

  constructor(
    private readonly watch: PresenceWatch,
    private readonly panel: Panel,
    private readonly options: RunOptions,
    private readonly signal: AbortSignal,
  ) {
    this.#product = productFor(options.manifest, watch.snapshot.host);
    this.#placing = placingOf(this.#product, options);
    this.#scans = options.scans ?? new Scans(panel);
    const { isRetest = false, isStation, testTimeout = DEFAULT_ANSWER_SECONDS } = options;
    this.#preparation = new Preparation(isRetest, isStation ? undefined : testTimeout * 1000);
  }

  async run(): Promise<RunResult | undefined> {
    await this.#identify();
    if (this.#isTurnedAway()) return this.#turnAway();
    if (this.options.isLive) await this.#holdParts();
    this.#hasHeld = true;
    const heldToTheEnd = !this.signal.aborted;
    this.#interruptions = this.watch.interruptions;
    await this.#runSteps();
    if (this.#isTurnedAway()) return this.#turnAway();
    await this.#confirmWatched();
    this.#confirmProduct();

    const { presenceOnly, ...parts } = this.watch.result;
    const steps = [...this.#beforeParts, ...this.#afterParts];
    const verdict = worstOf([parts, ...steps]);
    const wasCutShort = !heldToTheEnd || (this.signal.aborted && verdict !== 'pass');
    if (wasCutShort && verdict !== 'fail' && !this.#hasBegunTests) return undefined;
    this.#parts = { name: PARTS, state: parts.verdict };
    // Whoever keeps the record shows a pass.
    this.#show([], verdict === 'pass' ? undefined : verdict);
    const { host, devices } = this.watch.snapshot;
    const { attempt } = this.#admission;
    const notes = this.#notes();
    this.#scans.noteRecord(this.#serial);
    return {
      ...parts,
      ...(notes && { notes }),
      ...this.#placing,
      ...(attempt && { attempt }),
      verdict,
      host,
      serial: this.#serial,
      operator: this.#scans.operator,
      devices: devices.filter(({ kind }) => !isPlumbing(kind)),
      steps,
    };
  }

  /** Nothing was tested, so the result says nothing of the parts. */
  #turnAway(): RunResult {
    const { product, manifestHash } = this.watch.result;
    const steps = this.#beforeParts;
    this.#scans.refuseLabel();
    this.panel.update({
      verdict: 'fail',
      labels: this.#labels(),
      steps: steps.map(lineOf),
      problems: problemsOf(steps),
      notes: undefined,
    });
    return {
      verdict: 'fail',
      product,
      manifestHash,
      requirements: [],
      required: [],
      missing: [],
      ...this.#placing,
      host: this.watch.snapshot.host,
      serial: this.#serial,
      operator: this.#scans.operator,
      devices: [],
      steps,
    };
  }

  #labels(): string[] {
    const { result, snapshot } = this.watch;
    const labels = [
      result.product,
      snapshot.host.name,
      this.#serial,
      this.options.stationId,
      this.#scans.operator,
    ];
    return [
      ...labels.filter((label) => label !== undefined),
      ...placingLabels({ ...this.#placing, attempt: this.#admission.attempt }, this.panel.messages),
    ];
  }

  #notes(): readonly string[] | undefined {
    const { notes } = this.watch.result;
    const own = [this.#scans.noteOn(this.#serial), this.#admission.note].filter(
      (note) => note !== undefined,
    );
    return own.length > 0 ? [...own, ...(notes ?? [])] : notes;
  }

  #show(toCome: readonly Line[], verdict?: RunResult['verdict']): void {
    const { result } = this.watch;
    // Steps that were skipped would only crowd out the reason for that.
    const steps = [...this.#beforeParts, ...this.#afterParts].filter(
      ({ cause }) => cause !== 'skipped',
    );
    this.panel.update({
      verdict,
      labels: this.#labels(),
      steps: [
        ...this.#beforeParts.map(lineOf),
        this.#parts,
        ...this.#afterParts.map(lineOf),
        ...toCome,
      ],
      problems: problemsOf([...result.requirements, ...steps]),
      notes: this.#notes(),
    });
  }

  #plan(): PlannedStep[] {
    return planSteps(this.#product, this.watch.snapshot, this.options);
  }

  /** Takes the badge and the label, and asks the server whether that unit may be tested here. */
  async #identify(): Promise<void> {
    this.#beforeParts.length = 0;
    await this.#takeSerial();
    if (this.options.askOperator && this.#scans.operator === undefined)
      this.#beforeParts.push(stepResult({ name: 'Operator' }, NO_BADGE, 0));
    if (!this.#isTurnedAway()) await this.#askRoute();
  }

  #isTurnedAway(): boolean {
    return wasTurnedAway({ steps: this.#beforeParts });
  }

  async #takeSerial(): Promise<void> {
    const { serial, askSerial = false, askOperator = false } = this.options;
    const wanted = { badge: askOperator, label: askSerial && serial === undefined };
    const rules = this.#product ?? {};
    const began = performance.now();
    if (this.#scans.lacks(wanted)) {
      this.#show(this.#hasHeld ? [] : this.#plan().map(waiting));
      await this.#scans.askFor(wanted, rules, this.signal);
      await this.watch.lookNow();
      // The run starts now, and not while the unit was waiting for its operator.
      if (!this.#hasHeld) this.watch.forgetDropOuts();
    }
    const { host } = this.watch.snapshot;
    const given = serial ?? host.serialNumber;
    if (!hasSerialRule(rules) && !askSerial) {
      this.#serial = given;
      return;
    }
    const givenLabel = given === undefined ? undefined : readScan(given, rules);
    const label = wanted.label ? this.#scans.label : givenLabel;
    let outcome = wrongLabel(label, host, rules) ?? judgeSerial(label, askSerial);
    if (outcome.verdict !== 'pass') this.#scans.refuseLabel();
    // What has been tested stays on the record of the unit that the run began with.
    if (this.#hasHeld && outcome.verdict !== 'pass') outcome = unknown(outcome.reason);
    else this.#serial = label?.serial;
    this.#beforeParts.push(
      stepResult({ name: 'Serial number' }, outcome, performance.now() - began),
    );
  }

  async #askRoute(): Promise<void> {
    const { askStages } = this.options;
    // The last run's verdict must not stay on the screen while the server is asked.
    if (askStages) this.#show(this.#plan().map(waiting));
    const began = performance.now();
    this.#admission = await admit(this.#placing, this.#serial, askStages, this.signal);
    const { obstacle } = this.#admission;
    if (obstacle)
      this.#beforeParts.push(stepResult({ name: ROUTE }, obstacle, performance.now() - began));
  }

  async #holdParts(): Promise<void> {
    const { isStation, wait = 0, hold } = this.options;
    const holdSeconds =
      hold ?? this.#product?.hold ?? (isStation || wait > 0 ? DEFAULT_HOLD_SECONDS : 0);
    const onProgress = (holdLeftMs?: number): void => {
      const { messages } = this.panel;
      const holding = messages.holding(Math.ceil((holdLeftMs ?? 0) / 1000));
      const hasFailed = this.watch.dropOuts > 0;
      const reason = holdLeftMs === undefined ? messages.waitingForParts : holding;
      this.#parts = hasFailed
        ? { name: PARTS, state: 'fail' }
        : { name: PARTS, state: 'running', reason, isProgress: true };
      this.#show(this.#plan().map(waiting), hasFailed ? 'fail' : undefined);
    };
    const { signal } = this;
    await waitAndHold(this.watch, {
      waitMs: wait * 1000,
      holdMs: holdSeconds * 1000,
      countsOn: isStation,
      signal,
      onProgress,
    });
  }

  /**
   * The first look chose the hold, the tests and the steps, and it may have failed to read the
   * model.
   */
  #confirmProduct(): void {
    const product = productFor(this.options.manifest, this.watch.snapshot.host);
    if (!product || product === this.#product) return;
    const reason = "The unit's model could not be read when the run began. Test again.";
    this.#afterParts.push(stepResult({ name: 'Product' }, { verdict: 'unknown', reason }, 0));
  }

  #wasInterrupted(): boolean {
    return this.watch.isRecovering || this.watch.interruptions > this.#interruptions;
  }

  /** A cable may have come loose unseen, so the run cannot pass. */
  async #confirmWatched(): Promise<void> {
    if (!this.#wasInterrupted()) return;
    // A part that is still being reset is not missing.
    if (this.watch.interruptions > this.#interruptions) await this.#holdParts();
    const outcome = { verdict: 'unknown', reason: INTERRUPTED } as const;
    this.#afterParts.push(stepResult({ name: 'Watching the parts' }, outcome, 0));
  }

  #whyNotRun(): string | undefined {
    if (!this.options.isLive) return 'Not run: this is a saved scan, not the unit itself.';
    // A stop between two steps falls to the second, so that the record always names one.
    const isStopRecorded = this.#afterParts.some(({ cause }) => cause === ABORTED.cause);
    if (this.signal.aborted && (isStopRecorded || !this.#hasBegunTests))
      return 'Not run: the run was stopped.';
    if (this.#wasInterrupted()) return 'Not run: the run was interrupted.';
    return this.watch.result.verdict === 'pass' ? undefined : 'Not run: the parts did not pass.';
  }

  /** Ends straight after a look in which every device that counts has had its step. */
  async #runSteps(): Promise<void> {
    const toCome = this.#plan();
    const planned = new Set(toCome.map(({ key }) => key));
    // Pressing on a reader is just what makes a loose cable show.
    if (toCome.length > 0 && this.#whyNotRun() === undefined) await this.watch.follow();
    this.#parts = { name: PARTS, state: this.watch.result.verdict };
    while (!this.#isTurnedAway()) {
      if (this.#scans.isInDoubt) {
        await this.#identify();
        continue;
      }
      const late = this.#plan().filter(({ key, deviceId }) => deviceId && !planned.has(key));
      for (const { key } of late) planned.add(key);
      toCome.unshift(...late);
      const step = toCome.shift();
      if (!step) return;
      await this.#runStep(step, toCome);
    }
  }

  async #runStep(step: PlannedStep, later: readonly PlannedStep[]): Promise<void> {
    const { watch, panel, signal } = this;
    const reason = this.#whyNotRun();
    if (reason) {
      this.#afterParts.push(stepResult(step, { verdict: 'unknown', cause: 'skipped', reason }, 0));
      return;
    }
    const instruct = (text?: string): void => {
      if (text) panel.emit('instruction', text);
      this.#show([{ name: step.name, state: 'running', reason: text }, ...later.map(waiting)]);
    };
    instruct();
    this.#hasBegunTests = true;
    const context = { panel, signal, instruct };
    const unprepared = await this.#preparation.prepare(step, later, context);
    const began = performance.now();
    const ending = unprepared ?? (await runAttended(step, context));
    const tookMs = performance.now() - began;
    await watch.lookNow();
    const outcome = signal.aborted && ending.verdict === 'unknown' ? ABORTED : ending;
    // A sleep fails a test of a good part, but does not change what the operator saw.
    const isVoid = outcome.verdict === 'fail' && !step.isQuestion && this.#wasInterrupted();
    this.#afterParts.push(
      stepResult(step, isVoid ? { verdict: 'unknown', reason: INTERRUPTED } : outcome, tookMs),
    );
  }
}

/** Undefined if it was stopped before a test had begun, and before anything had failed. */
export async function runOnce(
  watch: PresenceWatch,
  panel: Panel,
  options: RunOptions,
  signal: AbortSignal,
): Promise<RunResult | undefined> {
  return new Run(watch, panel, options, signal).run();
}
