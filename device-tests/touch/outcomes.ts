// What the touch test says, on every system.
import type { Measurements } from '../../inventory/check/result.js';
import type { Outcome } from '../device-test.js';

export { STOPPED, unknown } from '../device-test.js';

export const OPEN_MS = 10_000;

export function sensed(measurements: Measurements): Outcome {
  return { verdict: 'pass', reason: 'The reader sensed a finger.', measurements };
}

export function doesNotOpen(detail: string): Outcome {
  return { verdict: 'fail', cause: 'does-not-open', reason: `The reader does not open: ${detail}` };
}

export const NO_ANSWER = doesNotOpen(`no answer within ${OPEN_MS / 1000} s.`);

export function readerError(detail: string): Outcome {
  return {
    verdict: 'fail',
    cause: 'reader-error',
    reason: `The reader failed while it waited for a finger: ${detail}`,
  };
}

export function noTouch(timeoutMs: number): Outcome {
  return {
    verdict: 'fail',
    cause: 'no-touch',
    reason: `The reader sensed no finger within ${timeoutMs / 1000} s.`,
  };
}

export const UNREADABLE: Outcome = {
  verdict: 'fail',
  cause: 'unreadable',
  reason: 'The reader reacted, but could not read a finger. Clean it and test again.',
};
