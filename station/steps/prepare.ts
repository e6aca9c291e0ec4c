// The pause in which the operator readies a row's devices, as by fitting a loopback plug.
import { type Outcome, STOPPED, unknown } from '../../device-tests/device-test.js';
import { inLanguage } from '../../support/languages/index.js';
import type { PlannedStep, StepContext } from './step.js';

export class Preparation {
  /** By each step's key: what its device did while it had no plug. */
  readonly #unplugged = new Map<string, Outcome>();
  /** The keys of the steps whose devices were there when the operator said "ready". */
  readonly #ready = new Set<string>();

  constructor(
    /** The operator has been asked for a plug before, so an echo need not be a short. */
    private mayHavePlug: boolean,
    /** Without it, the pause lasts until it is answered. */
    private readonly timeoutMs: number | undefined,
  ) {}

  /** Gives the step's outcome if it is not to be run. `later` are the steps that follow it. */
  async prepare(
    step: PlannedStep,
    later: readonly PlannedStep[],
    context: StepContext,
  ): Promise<Outcome | undefined> {
    const { row } = step;
    if (!row?.prepare) return undefined;
    if (!this.#ready.has(step.key)) {
      const steps = [step, ...later];
      // Those of later rows too, since an operator may fit every plug at once.
      await this.#tryUnplugged(steps, context);
      const text = inLanguage(row.prepare, context.panel.language);
      const isReady = await this.#pause(text, context);
      if (context.signal.aborted) return STOPPED;
      if (!isReady) return unknown(`${inLanguage(row.prepare)} Nobody confirmed that.`);
      this.mayHavePlug = true;
      for (const other of steps) if (other.row === row) this.#ready.add(other.key);
    }
    const unplugged = this.#unplugged.get(step.key);
    return unplugged?.verdict === 'pass' ? undefined : unplugged;
  }

  async #tryUnplugged(steps: readonly PlannedStep[], context: StepContext): Promise<void> {
    const tryEach = async (some: readonly PlannedStep[]): Promise<void> => {
      for (const { key, runUnplugged } of some)
        if (runUnplugged) this.#unplugged.set(key, await runUnplugged(context));
    };
    const untried = steps.filter(({ key }) => !this.#unplugged.has(key));
    await tryEach(untried);
    const echoing = untried.filter(({ key }) => this.#unplugged.get(key)?.cause === 'shorted');
    if (!this.mayHavePlug || echoing.length === 0) return;
    if (await this.#pause(context.panel.messages.removePlugs, context)) return tryEach(echoing);
    const outcome = unknown('It echoes, and nobody confirmed that its plug is off.');
    for (const { key } of echoing) this.#unplugged.set(key, outcome);
  }

  async #pause(text: string, { panel, signal }: StepContext): Promise<boolean> {
    const patience = new AbortController();
    const timer = this.timeoutMs && setTimeout(() => patience.abort(), this.timeoutMs);
    const answer = await panel.ask(
      { type: 'ready', text },
      AbortSignal.any([signal, patience.signal]),
    );
    clearTimeout(timer);
    return answer === 'yes';
  }
}
