// What the middle of the page says: the verdict, or what to do now.
import type { Verdict } from '../../../inventory/check/result.js';
import type { Display } from '../../panel.js';
import { messages } from './language.js';
import type { Away } from './link.js';

export interface Message {
  /** The style sheet's `data-look`. */
  readonly look: Verdict | 'serial' | 'asking' | 'testing' | 'away';
  readonly subject?: string;
  readonly headline: string;
  readonly detail?: string;
}

export function awayMessage(why: Away): Message {
  const say = messages();
  return why === 'lost'
    ? { look: 'away', headline: say.noLink, detail: say.noLinkDetail }
    : { look: 'away', headline: say.stopped, detail: say.stoppedDetail };
}

export function messageOf({ verdict, prompt, steps }: Display): Message {
  const say = messages();
  if (verdict === 'unknown') return { look: verdict, headline: say.unknown, detail: say.notAPass };
  if (verdict) return { look: verdict, headline: say[verdict] };
  const step = steps.find(({ state }) => state === 'running');
  const subject = step && say.stepOf(steps.indexOf(step) + 1, steps.length, step.name);
  if (prompt?.type === 'serial')
    return { look: 'serial', headline: prompt.text, detail: prompt.problem };
  if (prompt) return { look: 'asking', subject, headline: prompt.text, detail: prompt.problem };
  if (step?.reason && !step.isProgress) return { look: 'asking', subject, headline: step.reason };
  return { look: 'testing', subject, headline: say.testing, detail: step?.reason };
}
