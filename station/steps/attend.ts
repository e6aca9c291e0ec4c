import { type Outcome, STOPPED } from '../../device-tests/device-test.js';
import type { PlannedStep, StepContext } from './step.js';

function lackedOperator({ isQuestion }: PlannedStep, { verdict, cause }: Outcome): boolean {
  return isQuestion ? verdict === 'unknown' : cause === 'no-touch';
}

/**
 * Starts a step once somebody is there. If it waited in vain for an operator whose page was closed
 * for some of that time, it says nothing of the unit, and starts again.
 */
export async function runAttended(step: PlannedStep, context: StepContext): Promise<Outcome> {
  const { attendance } = context.panel;
  for (;;) {
    await attendance.untilAttended(context.signal);
    if (context.signal.aborted) return STOPPED;
    const { departures } = attendance;
    const outcome = await step.run(context);
    if (attendance.departures === departures || !lackedOperator(step, outcome)) return outcome;
  }
}
