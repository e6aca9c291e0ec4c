// One screen of the station view. The word, its size and the border's pattern carry the verdict;
// colour only adds to it.
import { MESSAGES, type Messages } from '../../support/languages/index.js';
import { printable } from '../../support/text.js';
import { widthOf } from '../../support/text-width.js';
import type { Display, Line, Prompt, Shown } from '../panel.js';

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
  pass: { word: 'PASS', border: '█', colours: '97;42' },
  fail: { word: 'FAIL', border: 'X ', colours: '97;41' },
  unknown: { word: '???', border: '? ', colours: '30;103' },
  running: { word: '', border: '- ', colours: '97;44' },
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

interface Keyboard {
  readonly typed: string;
  /** A key would now answer the question. */
  readonly takesKey: boolean;
}

function headlineOf({ verdict }: Display, messages: Messages): string {
  if (verdict === 'unknown') return `${messages.unknown}: ${messages.notAPass}`;
  return messages[verdict ?? 'testing'];
}

/** The reason is in English, for the engineer. */
function problemLines(
  { name, reason = '', advice, hint = '' }: Line,
  isEnglish: boolean,
): string[] {
  const title = name.toUpperCase();
  if (isEnglish) return [`${title}: ${reason} ${hint || advice}`];
  return [`${title}: ${advice} ${hint}`.trim(), `(${reason})`];
}

function promptLines(
  { type, text, problem }: Prompt,
  { typed, takesKey }: Keyboard,
  messages: Messages,
): string[] {
  const whichKey = type === 'ready' ? messages.pressWhenReady : messages.pressYOrN;
  return [
    ...(problem ? [problem] : []),
    text,
    type === 'serial' ? `> ${typed}_` : takesKey ? whichKey : '',
    '',
  ];
}

function textOf(display: Shown, keyboard: Keyboard): string[] {
  const { verdict, steps, problems, notes = [], prompt, language } = display;
  const messages = MESSAGES[language];
  const instruction = steps.find(({ state }) => state === 'running')?.reason;
  const widest = Math.max(0, ...steps.map(({ name }) => widthOf(name)));
  // Padded with no-break spaces, so that the centred lines stay aligned.
  const progress = steps.map(
    ({ state, name }) => `${STATE_WORDS[state]} ${name}${'\u00a0'.repeat(widest - widthOf(name))}`,
  );
  return [
    headlineOf(display, messages),
    ...(verdict ? [] : ['']),
    ...(prompt ? promptLines(prompt, keyboard, messages) : []),
    ...(instruction ? [instruction, ''] : []),
    ...(verdict ? [] : [...progress, '']),
    ...problems.flatMap((line) => problemLines(line, language === 'en')),
    ...notes.map((note) => messages.note(note)),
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
  display: Shown,
  keyboard: Keyboard,
  footer: string,
  columns: number,
  rows: number,
): string[] {
  const { word, border } = LOOKS[display.verdict ?? 'running'];
  const foot = wrap(footer, columns - 2).slice(0, 2);
  const room = rows - 2 - foot.length;
  const all = textOf(display, keyboard).flatMap((line) => wrap(line, columns - 2));
  const most = Math.max(2, word ? room - 7 : room);
  const text =
    all.length > most
      ? [
          ...all.slice(0, most - 1),
          `… ${MESSAGES[display.language].toMend(display.problems.length)}`,
        ]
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
