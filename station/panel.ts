// What the operator sees and can do. The terminal and the page are views of it.
import { EventEmitter } from 'node:events';
import type { Verdict } from '../inventory/check/result.js';
import { Attendance } from './attendance.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { type Language, MESSAGES, type Messages } from '../support/languages/index.js';
import { type Translate, translationInto } from './translation.js';

/** A row of the manifest, or a step of the run. */
export interface Line {
  readonly name: string;
  readonly state: Verdict | 'waiting' | 'running';
  readonly reason?: string;
  readonly cause?: string;
  readonly hint?: string;
  /** What to do about its cause. Only a translated line has it. */
  readonly advice?: string;
  /** Its reason says what is going on, and asks nothing of the operator. */
  readonly isProgress?: true;
}

export interface Prompt {
  /** Differs for each one, so that a late or repeated answer cannot count for the next. */
  readonly id: number;
  /** A yes-or-no question is answered with `yes` or `no`, and a pause for `ready` with `yes`. */
  readonly type: 'serial' | 'yes-no' | 'ready';
  readonly text: string;
  /** What was wrong with the last answer. */
  readonly problem?: string;
}

export interface Display {
  /** Left out while a run is under way. */
  readonly verdict?: Verdict;
  /** Which product, unit and station this is. */
  readonly labels: readonly string[];
  readonly steps: readonly Line[];
  /** The rows and steps that do not pass. */
  readonly problems: readonly Line[];
  /** What changes no verdict, but should be known. */
  readonly notes?: readonly string[];
  readonly prompt?: Prompt;
  /** There is a badge or a label that the operator may correct. */
  readonly canScanAgain?: true;
  /** Trouble with keeping the record. */
  readonly notice?: string;
  /** When the reader stops waiting for a finger, as `Date.now()` counts. */
  readonly touchEndsAt?: number;
}

/** A display in the operator's language. */
export interface Shown extends Display {
  readonly language: Language;
}

export class Panel extends EventEmitter<{
  change: [];
  prompt: [Prompt];
  instruction: [string];
  testAgain: [];
  /** A scan that no prompt has asked for. */
  scan: [string];
  scanAgain: [];
}> {
  readonly attendance = new Attendance();
  readonly translate: Translate;
  #display: Display = { labels: [], steps: [], problems: [] };
  #prompts = 0;
  #onAnswer: ((answer: string | undefined) => void) | undefined;

  constructor(
    readonly language: Language = 'en',
    manifest?: Manifest,
  ) {
    super();
    this.translate = translationInto(language, manifest);
  }

  /** For prompts and instructions. Steps' names and causes are translated when shown. */
  get messages(): Messages {
    return MESSAGES[this.language];
  }

  get display(): Display {
    return this.#display;
  }

  get shown(): Shown {
    const { steps, problems, notice } = this.#display;
    return {
      ...this.#display,
      language: this.language,
      notice: notice && this.messages.recordTrouble(notice),
      steps: steps.map(this.translate),
      problems: problems.map(this.translate),
    };
  }

  update(change: Partial<Display>): void {
    const display = { ...this.#display, ...change };
    if (JSON.stringify(display) === JSON.stringify(this.#display)) return;
    this.#display = display;
    this.emit('change');
  }

  /** Resolves with undefined if nobody is there to answer, or once `signal` aborts. */
  async ask(prompt: Omit<Prompt, 'id'>, signal: AbortSignal): Promise<string | undefined> {
    if (signal.aborted) return undefined;
    const answer = new Promise<string | undefined>((resolve) => {
      this.#onAnswer = resolve;
    });
    this.#prompts += 1;
    const id = this.#prompts;
    const giveUp = (): void => this.answer(id, undefined);
    signal.addEventListener('abort', giveUp);
    this.update({ prompt: { ...prompt, id } });
    this.emit('prompt', { ...prompt, id });
    return answer.finally(() => signal.removeEventListener('abort', giveUp));
  }

  /** A view that has nobody to ask answers undefined. */
  answer(promptId: number, answer: string | undefined): void {
    if (this.#display.prompt?.id !== promptId) return;
    this.#onAnswer?.(answer);
    this.update({ prompt: undefined });
  }

  /** Has no effect until a verdict is shown. */
  testAgain(): void {
    if (this.#display.verdict) this.emit('testAgain');
  }
}

export function problemsOf(rows: readonly (Omit<Line, 'state'> & { verdict: Verdict })[]): Line[] {
  return rows
    .filter(({ verdict }) => verdict !== 'pass')
    .map(({ name, verdict, reason, cause, hint }) => ({
      name,
      state: verdict,
      reason,
      cause,
      hint,
    }));
}
