import type { Outcome } from '../../device-tests/device-test.js';
import type { StepContext } from './step.js';

export async function askOperator(
  question: string,
  timeoutMs: number,
  { panel, signal }: StepContext,
): Promise<Outcome> {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), timeoutMs);
  const answer = await panel.ask(
    { type: 'yes-no', text: question },
    AbortSignal.any([signal, patience.signal]),
  );
  clearTimeout(timer);
  if (answer === 'yes') return { verdict: 'pass', reason: `${question} Yes.` };
  if (answer === 'no') return { verdict: 'fail', cause: 'answered-no', reason: `${question} No.` };
  const why = patience.signal.aborted
    ? `Nobody answered within ${timeoutMs / 1000} s.`
    : 'Nobody was there to answer.';
  return { verdict: 'unknown', reason: `${question} ${why}` };
}
