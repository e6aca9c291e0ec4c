// Run after run of one unit, until the operator stops.
import { type Verdict, worstOf } from '../inventory/check/result.js';
import { type Line, type Panel, problemsOf } from './panel.js';
import type { PresenceWatch } from './presence-watch.js';
import { runOnce, type RunOptions, type RunResult } from './run.js';
import { Scans } from './steps/scans.js';

const NOT_KEPT: Line = { name: 'Record', state: 'unknown', cause: 'not-kept' };

/**
 * Keeps a run's record, and resolves with the verdict that holds then. If a pass has to wait for the
 * server, it goes on trying until `signal` aborts, and calls `onKept` when it succeeds.
 */
export type KeepResult = (
  result: RunResult,
  signal: AbortSignal,
  onKept: () => void,
) => Promise<Verdict>;

/**
 * Shows a pass once its record is kept, and for as long as the parts are right. A drop-out or a
 * sleep ends it, and counts in the next run. What is plugged in later makes no run: it only holds
 * the pass back until it has gone. Resolves with the verdict that held last.
 */
async function followPass(
  watch: PresenceWatch,
  panel: Panel,
  result: RunResult,
  keep: KeepResult,
  signal: AbortSignal,
): Promise<Verdict> {
  const { steps } = panel.display;
  const { interruptions } = watch;
  const ended = new AbortController();
  let isKept = false;
  const onKept = (): void => {
    isKept = true;
    void watch.lookNow();
  };
  const reason = panel.messages.saving;
  const saving: Line = { name: 'Record', state: 'running', reason, isProgress: true };
  panel.update({ steps: [...steps, saving] });
  if ((await keep(result, AbortSignal.any([signal, ended.signal]), onKept)) === 'pass')
    isKept = true;

  const verdict = (): Verdict => (isKept && watch.result.verdict === 'pass' ? 'pass' : 'unknown');
  while (!signal.aborted && watch.dropOuts === 0 && watch.interruptions === interruptions) {
    const record = isKept ? [] : [NOT_KEPT];
    const problems = [...problemsOf(watch.latest.requirements), ...record];
    panel.update({ verdict: verdict(), steps: [...steps, ...record], problems });
    await watch.nextLook(signal);
  }
  ended.abort();
  return verdict();
}

/**
 * A loose cable that happens to make contact is not mended, so only the operator starts the next
 * run.
 */
async function keepCounting(
  watch: PresenceWatch,
  panel: Panel,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    await watch.nextLook(signal);
    panel.update({ problems: problemsOf(watch.result.requirements) });
  }
}

/** Parts that come and go say nothing about a test or step that did not pass. */
async function untilAsked(watch: PresenceWatch, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) await watch.nextLook(signal);
}

/** Shows what is still to mend. Parts may come and go meanwhile. */
async function untilMended(watch: PresenceWatch, panel: Panel, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && watch.latest.verdict !== 'pass') {
    panel.update({ problems: problemsOf(watch.latest.requirements) });
    await watch.nextLook(signal);
  }
  watch.forgetDropOuts();
}

async function untilNextRun(
  watch: PresenceWatch,
  panel: Panel,
  last: RunResult,
  signal: AbortSignal,
): Promise<void> {
  if (worstOf(last.requirements) === 'pass') await untilAsked(watch, signal);
  else if (watch.dropOuts > 0) await keepCounting(watch, panel, signal);
  else await untilMended(watch, panel, signal);
}

/** Resolves with the last verdict, which is unknown if that run was cut short. */
export async function runStation(
  watch: PresenceWatch,
  panel: Panel,
  options: RunOptions,
  keep: KeepResult,
  stop: AbortSignal,
): Promise<Verdict> {
  const scans = new Scans(panel);
  let isRetest = false;
  if (!panel.attendance.isAttended) {
    await panel.attendance.untilAttended(stop);
    // The unit is judged as it is when its operator comes.
    await watch.lookNow();
    watch.forgetDropOuts();
  }
  for (;;) {
    panel.update({ verdict: undefined });
    await panel.attendance.untilAttended(stop);
    if (stop.aborted) return 'unknown';
    // A run shows FAIL while it still counts drop-outs, so "test again" can come before it has
    // ended.
    const asked = new AbortController();
    const onTestAgain = (): void => asked.abort();
    panel.on('testAgain', onTestAgain);
    const signal = AbortSignal.any([stop, asked.signal]);
    try {
      const result = await runOnce(watch, panel, { ...options, scans, isRetest }, signal);
      isRetest = true;
      if (!result && stop.aborted) return 'unknown';
      if (!result) continue;
      let { verdict } = result;
      if (verdict === 'pass') {
        verdict = await followPass(watch, panel, result, keep, signal);
      } else {
        await keep(result, signal, () => {});
        await untilNextRun(watch, panel, result, signal);
      }
      if (stop.aborted) return verdict;
      if (asked.signal.aborted) watch.forgetDropOuts();
    } finally {
      panel.off('testAgain', onTestAgain);
    }
  }
}
