// One run of one unit: serial number, presence, hold, tests, verdict.
import { productFor } from '../inventory/check/check.js';
import { type CheckResult, type StepResult, worstOf } from '../inventory/check/result.js';
import type { Device, Host } from '../inventory/device.js';
import { isPlumbing } from '../inventory/kinds.js';
import type { Manifest, Product } from '../inventory/manifest/model.js';
import { waitAndHold } from './hold.js';
import { type Line, type Panel, problemsOf } from './panel.js';
import type { PresenceWatch } from './presence-watch.js';
import { planSteps, type StepOptions } from './steps/plan.js';
import { askSerial, judgeSerial } from './steps/serial-number.js';
import { type PlannedStep, stepResult } from './steps/step.js';

const DEFAULT_HOLD_SECONDS = 2;
const PARTS = 'Parts';
const INTERRUPTED = 'The unit slept, or Windows installed a driver, during the run. Test again.';
const FILING: Line = {
  name: 'Record',
  state: 'running',
  reason: 'Filing it with the server.',
  isProgress: true,
};

/** Times are in seconds. */
export interface RunOptions extends StepOptions {
  readonly manifest: Manifest;
  /** False for a saved scan or a recording, which can only be looked at. */
  readonly isLive: boolean;
  readonly isStation: boolean;
  readonly wait?: number;
  readonly hold?: number;
  readonly serial?: string;
  readonly askSerial?: boolean;
  readonly stationId?: string;
  /**
   * A pass is not shown until the server has its record. Whoever files that then shows the verdict.
   */
  readonly mustFile?: boolean;
}

export interface RunResult extends CheckResult {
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
  #serial: string | undefined;
  /** The step for the serial number, if there is one. */
  readonly #beforeParts: StepResult[] = [];
  #parts: Line = { name: PARTS, state: 'waiting' };
  readonly #afterParts: StepResult[] = [];
  /** The watch's count when the hold ended. */
  #interruptions = 0;

  constructor(
    private readonly watch: PresenceWatch,
    private readonly panel: Panel,
    private readonly options: RunOptions,
    private readonly signal: AbortSignal,
  ) {
    this.#product = productFor(options.manifest, watch.snapshot.host);
  }

  async run(): Promise<RunResult | undefined> {
    await this.#takeSerial();
    if (this.options.isLive) await this.#holdParts();
    const heldToTheEnd = !this.signal.aborted;
    this.#interruptions = this.watch.interruptions;
    await this.#runSteps();
    await this.#confirmWatched();
    this.#confirmProduct();

    const { presenceOnly, ...parts } = this.watch.result;
    const steps = [...this.#beforeParts, ...this.#afterParts];
    const verdict = worstOf([parts, ...steps]);
    if (verdict !== 'fail' && (!heldToTheEnd || (this.signal.aborted && verdict !== 'pass')))
      return undefined;
    this.#parts = { name: PARTS, state: parts.verdict };
    const awaitsFiling = verdict === 'pass' && this.options.mustFile;
    if (awaitsFiling) this.#show([FILING]);
    else this.#show([], verdict);
    const { host, devices } = this.watch.snapshot;
    return {
      ...parts,
      verdict,
      host,
      serial: this.#serial,
      devices: devices.filter(({ kind }) => !isPlumbing(kind)),
      steps,
    };
  }

  #show(toCome: readonly Line[], verdict?: RunResult['verdict']): void {
    const { result, snapshot } = this.watch;
    const labels = [result.product, snapshot.host.name, this.#serial, this.options.stationId];
    // Steps that were skipped would only crowd out the reason for that.
    const steps = [...this.#beforeParts, ...this.#afterParts].filter(
      ({ cause }) => cause !== 'skipped',
    );
    this.panel.update({
      verdict,
      labels: labels.filter((label) => label !== undefined),
      steps: [
        ...this.#beforeParts.map(lineOf),
        this.#parts,
        ...this.#afterParts.map(lineOf),
        ...toCome,
      ],
      problems: problemsOf([...result.requirements, ...steps]),
      notes: result.notes,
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
    const outcome = judgeSerial(this.#serial, pattern, mustAsk);
    this.#beforeParts.push(
      stepResult({ name: 'Serial number' }, outcome, performance.now() - began),
    );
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
    if (this.signal.aborted) return 'Not run: the run was stopped.';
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
      const outcome = await step.run({ panel, signal, instruct });
      const tookMs = performance.now() - began;
      await watch.lookNow();
      // A sleep fails a test of a good part, but does not change what the operator saw.
      const isVoid = outcome.verdict === 'fail' && !step.isQuestion && this.#wasInterrupted();
      this.#afterParts.push(
        stepResult(step, isVoid ? { verdict: 'unknown', reason: INTERRUPTED } : outcome, tookMs),
      );
    }
  }
}

/** Undefined if it was stopped before it was complete, and before anything had failed. */
export function runOnce(
  watch: PresenceWatch,
  panel: Panel,
  options: RunOptions,
  signal: AbortSignal,
): Promise<RunResult | undefined> {
  return new Run(watch, panel, options, signal).run();
}
