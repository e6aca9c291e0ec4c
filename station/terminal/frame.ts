// One screen of the station view. The word, its size and the border's pattern carry the verdict;
// colour only adds to it.
import { printable } from '../../support/text.js';
import { widthOf } from '../../support/terminal-table.js';
import type { Display, Line, Prompt } from '../panel.js';

// prettier-ignore
const GLYPHS: Readonly<Record<string, readonly string[]>> = {
  P: ['### ', '#  #', '### ', '#   ', '#   '],
  A: [' ## ', '#  #', '####', '#  #', '#  #'],
  S: [' ###', '#   ', ' ## ', '   #', '### '],
  F: ['####', '#   ', '### ', '#   ', '#   '],
  I: ['###', ' # ', ' # ', ' # ', '###'],
  L: ['#   ', '#   ', '#   ', '#   ', '####'],
  '?': ['### ', '   #', ' ## ', '    ', ' #  '],
};

const LOOKS = {
  pass: { word: 'PASS', headline: 'PASS', border: '█', colours: '97;42' },
  fail: { word: 'FAIL', headline: 'FAIL', border: 'X ', colours: '97;41' },
  unknown: {
    word: '???',
    headline: 'UNKNOWN: this is not a pass.',
    border: '? ',
    colours: '30;103',
  },
  running: { word: '', headline: 'TESTING', border: '- ', colours: '97;44' },
} as const;

const STATE_WORDS: Readonly<Record<Line['state'], string>> = {
  pass: '[ ok ]',
  fail: '[ XX ]',
  unknown: '[ ?? ]',
  running: '[ >> ]',
  waiting: '[    ]',
};

export function coloursOf({ verdict }: Display): string {
  return LOOKS[verdict ?? 'running'].colours;
}

function promptLines({ type, text, problem }: Prompt, typed: string): string[] {
  return [
    ...(problem ? [problem] : []),
    text,
    type === 'serial' ? `> ${typed}_` : 'Press Y for yes, or N for no.',
    '',
  ];
}

function textOf(
  { verdict, steps, problems, notes = [], prompt }: Display,
  typed: string,
): string[] {
  const instruction = steps.find(({ state }) => state === 'running')?.reason;
  const widest = Math.max(0, ...steps.map(({ name }) => widthOf(name)));
  // Padded with no-break spaces, so that the centred lines stay aligned.
  const progress = steps.map(
    ({ state, name }) => `${STATE_WORDS[state]} ${name}${'\u00a0'.repeat(widest - widthOf(name))}`,
  );
  return [
    LOOKS[verdict ?? 'running'].headline,
    ...(verdict ? [] : ['']),
    ...(prompt ? promptLines(prompt, typed) : []),
    ...(instruction ? [instruction, ''] : []),
    ...(verdict ? [] : [...progress, '']),
    ...problems.map(({ name, reason = '', hint = '' }) =>
      `${name.toUpperCase()}: ${reason} ${hint}`.trim(),
    ),
    ...(verdict ? notes.map((note) => `Note: ${note}`) : []),
  ];
}

/** As large as fits. A terminal's cell is about twice as high as it is wide. */
function banner(word: string, columns: number, rows: number): string[] {
  if (word === '') return [];
  const pixels = [0, 1, 2, 3, 4].map((row) =>
    [...word].map((letter) => GLYPHS[letter]![row]).join(' '),
  );
  const across = Math.floor((columns - 2) / pixels[0]!.length);
  const down = Math.min(Math.floor(rows / 5), Math.ceil(across / 2));
  if (down < 1) return [];
  const wide = Math.min(across, down * 2);
  return pixels.flatMap((line) =>
    Array<string>(down).fill(
      line.replace(/./g, (pixel) => (pixel === '#' ? '█' : ' ').repeat(wide)),
    ),
  );
}

function wrap(text: string, columns: number): string[] {
  const lines = [''];
  for (const word of printable(text).split(' ')) {
    if (lines.at(-1) && widthOf(`${lines.at(-1)} ${word}`) > columns) lines.push('');
    for (const char of lines.at(-1) ? ` ${word}` : word) {
      if (widthOf(lines.at(-1) + char) > columns) lines.push('');
      lines[lines.length - 1] += char;
    }
  }
  return lines;
}

/** Exactly `rows` lines, each `columns` wide. */
export function frame(
  display: Display,
  typed: string,
  footer: string,
  columns: number,
  rows: number,
): string[] {
  const { word, border } = LOOKS[display.verdict ?? 'running'];
  const foot = wrap(footer, columns - 2).slice(0, 2);
  const room = rows - 2 - foot.length;
  const all = textOf(display, typed).flatMap((line) => wrap(line, columns - 2));
  const most = Math.max(2, word ? room - 7 : room);
  const text =
    all.length > most
      ? [...all.slice(0, most - 1), `… ${display.problems.length} to mend in all`]
      : all;
  const body = [...banner(word, columns, room - text.length - 2), '', ...text].slice(
    -Math.max(1, room),
  );
  const above = Math.max(0, Math.floor((room - body.length) / 2));
  const blank = (count: number): string[] => Array<string>(Math.max(0, count)).fill('');
  const centre = (line: string): string => {
    const spare = Math.max(0, columns - widthOf(line));
    return ' '.repeat(spare >> 1) + line + ' '.repeat(spare - (spare >> 1));
  };
  const edge = border.repeat(columns).slice(0, columns);
  return [edge, ...blank(above), ...body, ...blank(room - above - body.length), ...foot, edge]
    .slice(0, rows)
    .map(centre);
}
