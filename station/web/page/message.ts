// What the middle of the page says: the verdict, or what to do now.
import type { Verdict } from '../../../inventory/check/result.js';
import type { Display } from '../../panel.js';
import type { Away } from './link.js';

export interface Message {
  /** The style sheet's `data-look`. */
  readonly look: Verdict | 'serial' | 'asking' | 'testing' | 'away';
  readonly subject?: string;
  readonly headline: string;
  readonly detail?: string;
}

const VERDICTS: Record<Verdict, Message> = {
  pass: { look: 'pass', headline: 'PASS' },
  fail: { look: 'fail', headline: 'FAIL' },
  unknown: { look: 'unknown', headline: 'UNKNOWN', detail: 'This is not a pass.' },
};

export const AWAY: Record<Away, Message> = {
  lost: {
    look: 'away',
    headline: 'NO LINK',
    detail:
      'The station does not answer, so there is no verdict. If it was started again, open its new link.',
  },
  ended: {
    look: 'away',
    headline: 'STOPPED',
    detail: 'The station has ended. You can close this page.',
  },
};

export function messageOf({ verdict, prompt, steps }: Display): Message {
  if (verdict) return VERDICTS[verdict];
  const step = steps.find(({ state }) => state === 'running');
  const subject = step && `Step ${steps.indexOf(step) + 1} of ${steps.length}: ${step.name}`;
  if (prompt?.type === 'serial')
    return { look: 'serial', headline: prompt.text, detail: prompt.problem };
  if (prompt) return { look: 'asking', subject, headline: prompt.text, detail: prompt.problem };
  if (step?.reason && !step.isProgress) return { look: 'asking', subject, headline: step.reason };
  return { look: 'testing', subject, headline: 'TESTING', detail: step?.reason };
}
