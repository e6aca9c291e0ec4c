// The panel as lines of text: what to do on standard error, and the answers from standard input.
import { createInterface, type Interface } from 'node:readline';
import { printable } from '../../support/text.js';
import type { Panel, Prompt } from '../panel.js';
import { SETTLE_MS, yesOrNoOf } from './answers.js';

function say(text: string): void {
  console.error(printable(text));
}

function answerIn(line: string, { type }: Prompt): string | undefined {
  if (type === 'serial') return line;
  return type === 'ready' ? (yesOrNoOf(line) ?? 'yes') : yesOrNoOf(line);
}

/** Gives the way to stop. */
export function showAsLines(panel: Panel): () => void {
  let input: Interface | undefined;
  let hasEnded = false;
  let askedAt = 0;
  const unread: string[] = [];

  const takeAnswers = (): void => {
    const { prompt } = panel.display;
    if (!prompt) return;
    const line = unread.shift();
    if (line === undefined) return hasEnded ? panel.answer(prompt.id, undefined) : undefined;
    const answer = answerIn(line, prompt);
    if (answer !== undefined) return panel.answer(prompt.id, answer);
    say(panel.messages.answerYOrN);
    takeAnswers();
  };
  const listen = (): Interface =>
    createInterface({ input: process.stdin, terminal: false })
      .on('line', (line) => {
        const isHasty = process.stdin.isTTY && performance.now() - askedAt < SETTLE_MS;
        if (isHasty && panel.display.prompt?.type !== 'serial') return say(panel.messages.tooSoon);
        unread.push(line);
        takeAnswers();
      })
      .on('error', () => input?.close())
      .on('close', () => {
        hasEnded = true;
        takeAnswers();
      });
  const showPrompt = ({ type, text, problem }: Prompt): void => {
    say(
      [
        problem,
        text,
        type === 'yes-no' && '[y/n]',
        type === 'ready' && panel.messages.pressWhenReady,
      ]
        .filter(Boolean)
        .join(' '),
    );
    // What a person typed before the question is no answer to it. A script's lines are.
    if (process.stdin.isTTY) unread.length = 0;
    askedAt = performance.now();
    input ??= listen();
    takeAnswers();
  };

  panel.on('prompt', showPrompt).on('instruction', say);
  return () => {
    panel.off('prompt', showPrompt).off('instruction', say);
    input?.close();
    if (input) process.stdin.destroy();
  };
}
