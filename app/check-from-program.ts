// The factory check for a program, which stands in for the operator.
import type { CheckResult, StepResult } from '../inventory/check/result.js';
import type { Snapshot } from '../inventory/device.js';
import { LIMITS } from '../inventory/manifest/limits.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { keepAwake } from '../probes/keep-awake.js';
import { Panel } from '../station/panel.js';
import { PresenceWatch, type SnapshotSource } from '../station/presence-watch.js';
import type { Placing, StageOptions } from '../station/route.js';
import { runOnce } from '../station/run.js';
import type { StepOptions } from '../station/steps/plan.js';

export interface ProgramOptions extends StepOptions, StageOptions {
  /** Check this, and not the machine. Tests and steps are then unknown. */
  readonly snapshot?: Snapshot;
  /** In seconds. It overrides the manifest's. */
  readonly hold?: number;
  readonly serial?: string;
  /** Answers an `ask` step. Without it, such a step is unknown. */
  readonly ask?: (question: string) => boolean | Promise<boolean>;
  /** Is told what the operator is to do, such as to touch the reader. */
  readonly onInstruction?: (text: string) => void;
  readonly signal?: AbortSignal;
}

export interface ProgramResult extends CheckResult, Placing {
  readonly serial?: string;
  readonly steps: readonly StepResult[];
}

function panelFor(
  { ask, onInstruction }: ProgramOptions,
  onError: (error: unknown) => void,
): Panel {
  const panel = new Panel();
  const answer = async (id: number, question: string): Promise<void> => {
    const isYes = await ask?.(question);
    panel.answer(id, typeof isYes === 'boolean' ? (isYes ? 'yes' : 'no') : undefined);
  };
  panel.on('prompt', ({ id, text }) => void answer(id, text).catch(onError));
  if (onInstruction) panel.on('instruction', onInstruction);
  return panel;
}

export async function checkFromProgram(
  manifest: Manifest,
  scanner: SnapshotSource,
  options: ProgramOptions,
): Promise<ProgramResult> {
  for (const name of ['hold', 'testTimeout'] as const) {
    const seconds = options[name] ?? 0;
    if (!(seconds >= 0 && seconds <= LIMITS.seconds))
      throw new RangeError(
        `options.${name} must be a number of seconds from 0 to ${LIMITS.seconds}.`,
      );
  }
  const failure = new AbortController();
  const signal = AbortSignal.any(
    options.signal ? [options.signal, failure.signal] : [failure.signal],
  );
  const panel = panelFor(options, (error) => failure.abort(error));
  const watch = new PresenceWatch(scanner, manifest, options.snapshot ?? (await scanner.scan()));
  const run = { ...options, manifest, isLive: !options.snapshot, isStation: false };
  const allowSleep = run.isLive && !options.sysroot ? await keepAwake() : undefined;
  const result = await runOnce(watch, panel, run, signal).finally(() => {
    allowSleep?.();
    return watch.stop();
  });
  signal.throwIfAborted();
  const { host, devices, ...answer } = result!;
  return answer;
}
