// Draws a display. Words and shapes carry every state; colour only adds to them.
import { widthOf } from '../../../support/text-width.js';
import type { Display, Line } from '../../panel.js';
import { byId, element } from './elements.js';
import { type Label, messages } from './language.js';
import type { Away } from './link.js';
import { awayMessage, type Message, messageOf } from './message.js';
import { showTouch } from './touch.js';

const SYMBOLS: Record<Line['state'] | Message['look'], string> = {
  pass: 'M5.5 12.5l4.5 4.5 8.5-9.5',
  fail: 'M7 7l10 10M17 7L7 17',
  unknown: 'M8.5 9a3.5 3.5 0 1 1 5.2 3c-1.1.7-1.7 1.2-1.7 2.3M12 18.3v.1',
  running: 'M9.5 6.5L15 12l-5.5 5.5',
  away: 'M7 12h10',
  waiting: '',
  serial: '',
  asking: '',
  testing: '',
};
const STATE_WORDS: Record<Line['state'], Label> = {
  pass: 'passed',
  fail: 'failed',
  unknown: 'undecided',
  running: 'running',
  waiting: 'waiting',
};
/** A longer question or instruction is set smaller. */
const LONG_TEXT = 70;

/** Text that is set again is read out again. */
function setText(id: string, text = ''): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function symbolOf(state: Line['state']): Element {
  const symbol = byId('symbol').cloneNode(true) as Element;
  symbol.removeAttribute('id');
  symbol.firstElementChild!.removeAttribute('id');
  symbol.firstElementChild!.setAttribute('d', SYMBOLS[state]);
  return symbol;
}

function stepItem({ name, state }: Line): HTMLElement {
  const item = element('li', state);
  item.append(
    symbolOf(state),
    element('span', 'name', name),
    element('span', 'state', messages()[STATE_WORDS[state]]),
  );
  return item;
}

function problemItem({ name, state, reason, advice, hint }: Line): HTMLElement {
  const item = stepItem({ name, state });
  item.append(
    element('p', 'advice', advice),
    element('p', 'hint', hint),
    element('p', 'reason', reason),
  );
  return item;
}

function showMessage({ look, subject, headline, detail }: Message): void {
  const width = widthOf(headline);
  document.body.dataset.look = look;
  byId('symbol-path').setAttribute('d', SYMBOLS[look]);
  byId('headline').classList.toggle('long', width > LONG_TEXT);
  byId('headline').style.setProperty('--width', String(width));
  setText('subject', subject);
  setText('headline', headline);
  setText('detail', detail);
}

function showDetails({
  verdict,
  labels,
  steps,
  problems,
  notes = [],
  prompt,
  notice,
  canScanAgain,
  touchEndsAt,
}: Display): void {
  byId('labels').replaceChildren(...labels.map((label) => element('li', '', label)));
  byId('steps').replaceChildren(...steps.map(stepItem));
  byId('problems').replaceChildren(...problems.map(problemItem));
  byId('problems-section').hidden = problems.length === 0;
  byId('notes').replaceChildren(...notes.map((note) => element('p', 'reason', note)));
  byId('notes-section').hidden = notes.length === 0;
  byId('progress').hidden = steps.length === 0 || prompt?.type === 'serial';
  byId('choices').hidden = prompt?.type !== 'yes-no';
  byId('pause').hidden = prompt?.type !== 'ready';
  byId('scan-again').hidden = !canScanAgain;
  byId('after-run').hidden = !verdict;
  setText('notice', notice);
  showTouch(prompt || verdict ? undefined : touchEndsAt);
  byId('steps').querySelector('.running')?.scrollIntoView({ block: 'nearest' });
  if (verdict) byId('progress').scrollTop = 0;
}

export function showDisplay(display: Display): void {
  showMessage(messageOf(display));
  showDetails(display);
  byId('quit').hidden = false;
}

/** Nothing of the last run stays but the notice, which may be the only word of a lost record. */
export function showAway(why: Away, notice: string | undefined): void {
  showMessage(awayMessage(why));
  showDetails({ labels: [], steps: [], problems: [], notice });
  byId('quit').hidden = true;
}
