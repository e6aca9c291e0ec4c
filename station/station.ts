// Run after run of one unit, until the operator stops.
import { type Verdict, wasTurnedAway, worstOf } from '../inventory/check/result.js';
import { type Panel, problemsOf } from './panel.js';
import type { PresenceWatch } from './presence-watch.js';
import { runOnce, type RunOptions, type RunResult } from './run.js';

/** A pass stands only while the parts are seen to. A drop-out now counts in the next run. */
async function whilePassing(watch: PresenceWatch, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && watch.result.verdict === 'pass' && !watch.isRecovering)
    await watch.nextLook(signal);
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
  if (last.verdict === 'pass') await whilePassing(watch, signal);
  else if (worstOf(last.requirements) === 'pass') await untilAsked(watch, signal);
  else if (watch.dropOuts > 0) await keepCounting(watch, panel, signal);
  else await untilMended(watch, panel, signal);
}

/**
 * `onResult` has the last word on each verdict. Resolves with the last one, which is unknown if
 * that run was cut short.
 */
export async function runStation(
  watch: PresenceWatch,
  panel: Panel,
  options: RunOptions,
  onResult: (result: RunResult) => Promise<Verdict>,
  stop: AbortSignal,
): Promise<Verdict> {
  let { serial } = options;
  for (;;) {
    // A run shows FAIL while it still counts drop-outs, so "test again" can come before it has
    // ended.
    const asked = new AbortController();
    const onTestAgain = (): void => asked.abort();
    panel.on('testAgain', onTestAgain);
    const signal = AbortSignal.any([stop, asked.signal]);
    try {
      const result = await runOnce(watch, panel, { ...options, serial }, signal);
      if (!result && stop.aborted) return 'unknown';
      if (!result) continue;
      // The station runs on the unit, so the next run is of the same one.
      const isAccepted = result.steps[0]?.verdict === 'pass' && !wasTurnedAway(result);
      if (options.askSerial) serial = isAccepted ? result.serial : options.serial;
      const verdict = await onResult(result);
      await untilNextRun(watch, panel, { ...result, verdict }, signal);
      if (stop.aborted) return verdict;
      if (asked.signal.aborted) watch.forgetDropOuts();
    } finally {
      panel.off('testAgain', onTestAgain);
    }
  }
}
