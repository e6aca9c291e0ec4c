// How a run begins: the parts must be there, and stay there.
import type { PresenceWatch } from './presence-watch.js';

/** How long a device that the system is still starting is given, also without a wait. */
const SETTLE_MS = 10_000;
/** A cable that never stops dropping out still gets its record. */
const LONGEST_EXTENSION_MS = 30_000;
/** For a resume or the installation of drivers to be over. */
const LONGEST_RECOVERY_MS = 120_000;

export interface HoldOptions {
  /** For parts that come late. */
  readonly waitMs: number;
  readonly holdMs: number;
  /** Go on counting while drop-outs keep coming, as someone is watching. */
  readonly countsOn: boolean;
  readonly signal: AbortSignal;
  /** After each look. `holdLeftMs` is given while a pass is being held. */
  readonly onProgress: (holdLeftMs?: number) => void;
}

/** The run has failed. The rest of the hold only completes the count. */
async function countDropOuts(
  watch: PresenceWatch,
  holdEnd: number,
  options: HoldOptions,
): Promise<void> {
  const { holdMs, countsOn, signal, onProgress } = options;
  let end = holdEnd;
  let counted = 0;
  while (!signal.aborted) {
    if (countsOn && watch.dropOuts > counted)
      end = Math.min(performance.now() + holdMs, holdEnd + LONGEST_EXTENSION_MS);
    counted = watch.dropOuts;
    onProgress();
    if (performance.now() >= end) return;
    await watch.nextLook(signal, end - performance.now());
  }
}

/**
 * Ends when the watch's result has passed for the whole hold, or can no longer do so. After an
 * interruption, the wait and the hold begin again.
 */
export async function waitAndHold(watch: PresenceWatch, options: HoldOptions): Promise<void> {
  const { waitMs, holdMs, signal, onProgress } = options;
  if (waitMs > 0 || holdMs > 0) await watch.follow();
  let { interruptions } = watch;
  let recoveryEnd: number | undefined;
  let began = performance.now();
  let holdEnd: number | undefined;
  while (!signal.aborted) {
    const now = performance.now();
    if (watch.dropOuts > 0) return countDropOuts(watch, holdEnd ?? now + holdMs, options);
    if (watch.isRecovering || watch.interruptions > interruptions) {
      recoveryEnd ??= now + LONGEST_RECOVERY_MS;
      if (watch.isRecovering && now >= recoveryEnd) return;
      interruptions = watch.interruptions;
      began = now;
      holdEnd = undefined;
      onProgress();
      await watch.nextLook(signal);
      continue;
    }
    const passes = watch.latest.verdict === 'pass';
    holdEnd = passes ? (holdEnd ?? now + holdMs) : undefined;
    const settleMs = watch.snapshot.devices.some(({ starting }) => starting) ? SETTLE_MS : 0;
    const leftMs = (holdEnd ?? began + Math.max(waitMs, settleMs)) - now;
    if (leftMs <= 0) return;
    onProgress(passes ? leftMs : undefined);
    await watch.nextLook(signal, leftMs);
  }
}
