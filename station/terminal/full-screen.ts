import type { Panel } from '../panel.js';
import { GROUP_SEPARATOR, MAX_SERIAL_LENGTH } from '../steps/serial-number.js';
import { SETTLE_MS, yesOrNoOf } from './answers.js';
import { coloursOf, frame } from './frame.js';

/** The alternate screen, with no cursor and no wrapping; and back. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';
const CTRL_C = '\x03';
const BACKSPACES = ['\x7f', '\b'];
/** Even a slow barcode scanner types faster than this, and its text may hold a Q, a T or a Y. */
const KEY_GAP_MS = 300;

/**
 * Fills the terminal with the panel, and reads its keys. Gives the way to put the terminal back.
 */
export function showFullScreen(panel: Panel, quit: () => void): () => void {
  const { stdin, stdout } = process;
  let typed = '';
  let burst = '';
  let burstEnd: NodeJS.Timeout | undefined;
  /** The question that has been on the screen for a while, with no key pressed. */
  let seenId: number | undefined;
  /** What `seenId` was when the burst began. */
  let answeredId: number | undefined;
  let settleEnd: NodeJS.Timeout | undefined;
  const settle = (): void => {
    const id = panel.display.prompt?.id;
    seenId = undefined;
    clearTimeout(settleEnd);
    settleEnd = setTimeout(() => {
      seenId = id;
      draw();
    }, SETTLE_MS);
  };
  const draw = (): void => {
    const { shown: display, messages } = panel;
    if (display.prompt && !stdin.isTTY) return panel.answer(display.prompt.id, undefined);
    const quitKey = messages.keyQuits(display.prompt?.type === 'serial' ? 'Ctrl-C' : 'Q');
    const keys = [
      display.verdict && messages.keyTestsAgain,
      display.verdict && messages.keyDone,
      display.canScanAgain && messages.keyScansAgain,
      quitKey,
    ]
      .filter(Boolean)
      .join(', ');
    const footer = display.notice ?? [...display.labels, keys].join('  |  ');
    const lines = frame(
      display,
      { typed, takesKey: seenId === display.prompt?.id },
      footer,
      stdout.columns || 80,
      stdout.rows || 24,
    );
    const colours = process.env.NO_COLOR ? '' : `\x1b[1;${coloursOf(display)}m`;
    stdout.write(colours + lines.map((line, row) => `\x1b[${row + 1}H${line}`).join(''));
  };
  const type = (promptId: number, keys: string): void => {
    for (const key of keys) {
      if (BACKSPACES.includes(key)) typed = [...typed].slice(0, -1).join('');
      else if (key >= ' ' || key === GROUP_SEPARATOR)
        typed = (typed + key).slice(0, MAX_SERIAL_LENGTH + 1);
      else if ('\r\n\t'.includes(key) && typed !== '') {
        const serial = typed;
        typed = '';
        return panel.answer(promptId, serial);
      }
    }
    draw();
  };
  const onLoneKey = (): void => {
    const key = burst.trim().toLowerCase();
    const isReady = burst === '\r' && panel.display.prompt?.type === 'ready';
    const answer = isReady ? 'yes' : yesOrNoOf(key);
    const scan = /^([^\r\n\t]{2,})[\r\n\t]/.exec(burst)?.[1];
    burst = '';
    if (key === 'q' || (key === 'd' && panel.display.verdict)) quit();
    else if (key === 't') panel.testAgain();
    else if (key === 's') panel.emit('scanAgain');
    else if (answer && answeredId !== undefined) panel.answer(answeredId, answer);
    else if (!answer && scan) panel.emit('scan', scan);
  };
  const onKeys = (keys: string): void => {
    const { prompt } = panel.display;
    if (keys.includes(CTRL_C)) return quit();
    // An arrow or function key sends an escape sequence.
    if (prompt?.type === 'serial')
      return keys.startsWith('\x1b') ? undefined : type(prompt.id, keys);
    if (burst === '') answeredId = seenId;
    settle();
    draw();
    burst += keys;
    clearTimeout(burstEnd);
    burstEnd = setTimeout(onLoneKey, KEY_GAP_MS);
  };

  stdout.write(ENTER);
  stdout.on('resize', draw);
  panel.on('change', draw).on('prompt', settle);
  if (stdin.isTTY) stdin.setRawMode(true).setEncoding('utf8').on('data', onKeys);
  draw();
  return () => {
    clearTimeout(burstEnd);
    if (stdin.isTTY) stdin.setRawMode(false).off('data', onKeys).pause();
    clearTimeout(settleEnd);
    panel.off('change', draw).off('prompt', settle);
    stdout.off('resize', draw).write(LEAVE);
  };
}
