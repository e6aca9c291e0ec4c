// One run of one unit: serial number, route, presence, hold, tests, verdict.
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
import { planSteps, type StepOptions } from './steps/plan.js';
import { askSerial, judgeSerial, wrongLabel } from './steps/serial-number.js';
import { type PlannedStep, stepResult } from './steps/step.js';

const DEFAULT_HOLD_SECONDS = 2;
const PARTS = 'Parts';
const ROUTE = 'Route';
const INTERRUPTED = 'The unit slept, or Windows installed a driver, during the run. Test again.';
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
  readonly stationId?: string;
  /** Left out where there is no server. */
  readonly askStages?: AskStages;
}

export interface RunResult extends CheckResult, Placing {
  readonly attempt?: number;
  readonly host: Host;
  readonly serial?: string;
  readonly devices: readonly Device[];
  readonly steps: readonly StepResult[];
}

const lineOf = ({ name, verdict, reason, hint }: StepResult): Line => ({
  name,
  state: verdict,
  reason,
  hint,
});
const waiting = ({ name }: { name: string }): Line => ({ name, state: 'waiting' });

class Run {
  readonly #product: Product | undefined;
  readonly #placing: Placing;
  #admission: Admission = {};
  #serial: string | undefined;
  /** The steps for the serial number and the route, if there are any. */
  readonly #beforeParts: StepResult[] = [];
  #parts: Line = { name: PARTS, state: 'waiting' };
  readonly #afterParts: StepResult[] = [];
  /** The watch's count when the hold ended. */
  #interruptions = 0;
  #hasBegunTests = false;

  constructor(
    private readonly watch: PresenceWatch,
    private readonly panel: Panel,
    private readonly options: RunOptions,
    private readonly signal: AbortSignal,
  ) {
    this.#product = productFor(options.manifest, watch.snapshot.host);
    this.#placing = placingOf(this.#product, options);
  }

  async run(): Promise<RunResult | undefined> {
    await this.#takeSerial();
    if (!wasTurnedAway({ steps: this.#beforeParts })) await this.#askRoute();
    if (wasTurnedAway({ steps: this.#beforeParts })) return this.#turnAway();
    if (this.options.isLive) await this.#holdParts();
    const heldToTheEnd = !this.signal.aborted;
    this.#interruptions = this.watch.interruptions;
    await this.#runSteps();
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
    return {
      ...parts,
      ...(notes && { notes }),
      ...this.#placing,
      ...(attempt && { attempt }),
      verdict,
      host,
      serial: this.#serial,
      devices: devices.filter(({ kind }) => !isPlumbing(kind)),
      steps,
    };
  }

  /** Nothing was tested, so the result says nothing of the parts. */
  #turnAway(): RunResult {
    const { product, manifestHash } = this.watch.result;
    const steps = this.#beforeParts;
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
      devices: [],
      steps,
    };
  }

  #labels(): string[] {
    const { result, snapshot } = this.watch;
    const labels = [result.product, snapshot.host.name, this.#serial, this.options.stationId];
    return [
      ...labels.filter((label) => label !== undefined),
      ...placingLabels({ ...this.#placing, attempt: this.#admission.attempt }),
    ];
  }

  #notes(): readonly string[] | undefined {
    const { notes } = this.watch.result;
    const { note } = this.#admission;
    return note ? [note, ...(notes ?? [])] : notes;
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

  async #takeSerial(): Promise<void> {
    const { serial, askSerial: mustAsk = false } = this.options;
    const pattern = this.#product?.serialPattern;
    const began = performance.now();
    if (mustAsk && serial === undefined) {
      this.#show(this.#plan().map(waiting));
      this.#serial = await askSerial(this.panel, pattern, this.signal);
      // The run starts now, and not while the unit was waiting for its operator.
      await this.watch.lookNow();
      this.watch.forgetDropOuts();
    } else {
      this.#serial = serial ?? this.watch.snapshot.host.serialNumber;
    }
    if (pattern === undefined && !mustAsk) return;
    const outcome =
      wrongLabel(this.#serial, this.watch.snapshot.host, this.#product) ??
      judgeSerial(this.#serial, pattern, mustAsk);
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
      const holding = `All there. Watching them for ${Math.ceil((holdLeftMs ?? 0) / 1000)} s.`;
      const hasFailed = this.watch.dropOuts > 0;
      const reason = holdLeftMs === undefined ? 'Waiting for them.' : holding;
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

  async #runSteps(): Promise<void> {
    const { watch, panel, signal } = this;
    const plan = this.#plan();
    const runsAny = plan.length > 0 && this.#whyNotRun() === undefined;
    // Pressing on a reader is just what makes a loose cable show.
    if (runsAny) await watch.follow();
    this.#parts = { name: PARTS, state: watch.result.verdict };
    for (const [index, step] of plan.entries()) {
      const reason = this.#whyNotRun();
      if (reason) {
        this.#afterParts.push(
          stepResult(step, { verdict: 'unknown', cause: 'skipped', reason }, 0),
        );
        continue;
      }
      const instruct = (text?: string): void => {
        if (text) panel.emit('instruction', text);
        this.#show([
          { name: step.name, state: 'running', reason: text },
          ...plan.slice(index + 1).map(waiting),
        ]);
      };
      instruct();
      const began = performance.now();
      this.#hasBegunTests = true;
      const ending = await runAttended(step, { panel, signal, instruct });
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
