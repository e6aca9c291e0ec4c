import type { Outcome } from '../../device-tests/device-test.js';
import type { StepContext } from './step.js';

/** Runs a touch test. Its time counts from its first instruction, when the reader is open. */
export async function withCountdown(
  { panel, instruct }: StepContext,
  timeoutMs: number,
  test: (onInstruction: (text: string) => void) => Promise<Outcome>,
): Promise<Outcome> {
  let touchEndsAt: number | undefined;
  try {
    return await test((text) => {
      touchEndsAt ??= Date.now() + timeoutMs;
      instruct(text);
      panel.update({ touchEndsAt });
    });
  } finally {
    panel.update({ touchEndsAt: undefined });
  }
}
