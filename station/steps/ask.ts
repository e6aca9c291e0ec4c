import type { Outcome } from '../../device-tests/device-test.js';
import { inLanguage, type Wording } from '../../support/languages/index.js';
import type { StepContext } from './step.js';

export async function askOperator(
  wording: Wording,
  timeoutMs: number,
  { panel, signal }: StepContext,
): Promise<Outcome> {
  const question = inLanguage(wording);
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), timeoutMs);
  const answer = await panel.ask(
    { type: 'yes-no', text: inLanguage(wording, panel.language) },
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
