// Draws a display. Words and shapes carry every state; colour only adds to them. Text goes in only
// as textContent.

const SYMBOLS = {
  pass: 'M5.5 12.5l4.5 4.5 8.5-9.5',
  fail: 'M7 7l10 10M17 7L7 17',
  unknown: 'M8.5 9a3.5 3.5 0 1 1 5.2 3c-1.1.7-1.7 1.2-1.7 2.3M12 18.3v.1',
  running: 'M9.5 6.5L15 12l-5.5 5.5',
  waiting: '',
  away: 'M7 12h10',
};
const STATE_WORDS = {
  pass: 'Passed',
  fail: 'Failed',
  unknown: 'Unknown',
  running: 'Running',
  waiting: 'Waiting',
};
const VERDICTS = {
  pass: { headline: 'PASS' },
  fail: { headline: 'FAIL' },
  unknown: { headline: 'UNKNOWN', detail: 'This is not a pass.' },
};
const AWAY = {
  lost: {
    headline: 'NO LINK',
    detail:
      'The station does not answer, so there is no verdict. If it was started again, open its new link.',
  },
  ended: { headline: 'STOPPED', detail: 'The station has ended. You can close this page.' },
};
/** A longer question or instruction is set smaller. */
const LONG_TEXT = 70;

const byId = (id) => document.getElementById(id);

function element(tag, className, text = '') {
  const made = document.createElement(tag);
  made.className = className;
  made.textContent = text;
  return made;
}

/** Text that is set again is read out again. */
function setText(id, text = '') {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function symbolOf(state) {
  const symbol = byId('symbol').cloneNode(true);
  symbol.removeAttribute('id');
  symbol.firstElementChild.removeAttribute('id');
  symbol.firstElementChild.setAttribute('d', SYMBOLS[state]);
  return symbol;
}

function stepItem({ name, state }) {
  const item = element('li', state);
  item.append(
    symbolOf(state),
    element('span', 'name', name),
    element('span', 'state', STATE_WORDS[state]),
  );
  return item;
}

function problemItem({ name, state, reason, hint }) {
  const item = stepItem({ name, state });
  item.append(element('p', 'reason', reason), element('p', 'hint', hint));
  return item;
}

function messageOf({ verdict, prompt, steps }) {
  if (verdict) return { look: verdict, ...VERDICTS[verdict] };
  const step = steps.find(({ state }) => state === 'running');
  const subject = step && `Step ${steps.indexOf(step) + 1} of ${steps.length}: ${step.name}`;
  if (prompt?.type === 'serial')
    return { look: 'serial', headline: prompt.text, detail: prompt.problem };
  if (prompt) return { look: 'asking', subject, headline: prompt.text, detail: prompt.problem };
  if (step?.reason && !step.isProgress) return { look: 'asking', subject, headline: step.reason };
  return { look: 'testing', subject, headline: 'TESTING', detail: step?.reason };
}

function showMessage({ look, subject, headline, detail }) {
  document.body.dataset.look = look;
  byId('symbol-path').setAttribute('d', SYMBOLS[look] ?? '');
  byId('headline').classList.toggle('long', headline.length > LONG_TEXT);
  setText('subject', subject);
  setText('headline', headline);
  setText('detail', detail);
}

function showDetails({ verdict, labels, steps, problems, notes = [], prompt, notice }) {
  byId('labels').replaceChildren(...labels.map((label) => element('li', '', label)));
  byId('steps').replaceChildren(...steps.map(stepItem));
  byId('problems').replaceChildren(...problems.map(problemItem));
  byId('problems-part').hidden = problems.length === 0;
  byId('notes').replaceChildren(...notes.map((note) => element('p', 'reason', note)));
  byId('notes-part').hidden = notes.length === 0;
  byId('progress').hidden = steps.length === 0 || prompt?.type === 'serial';
  byId('choices').hidden = prompt?.type !== 'yes-no';
  byId('after-run').hidden = !verdict;
  setText('notice', notice);
  byId('steps').querySelector('.running')?.scrollIntoView({ block: 'nearest' });
  if (verdict) byId('progress').scrollTop = 0;
}

export function showDisplay(display) {
  showMessage(messageOf(display));
  showDetails(display);
  byId('quit').hidden = false;
}

/** Nothing of the last run stays but the notice, which may be the only word of a lost record. */
export function showAway(why, notice) {
  showMessage({ look: 'away', ...AWAY[why] });
  showDetails({ labels: [], steps: [], problems: [], notice });
  byId('quit').hidden = true;
}
