// The outbox on disk: a line with the base, then a line for each change.
import { appendFileSync } from 'node:fs';
import { messageOf } from '../../support/text.js';
import { ProblemLog, type Log } from '../../support/log.js';
import type { Base, Change } from './outbox.js';
import {
  FORMAT,
  readIfThere,
  refuseLaterFormat,
  writePrivate,
} from '../../support/files/state-file.js';

/** Acknowledged changes are cleared out once they take this much room. */
const TIDY_BYTES = 256 * 1024;

const line = (value: object): string => `${JSON.stringify(value)}\n`;

function parse<T>(text: string): T | undefined {
  try {
    return (JSON.parse(text) as T) ?? undefined;
  } catch {
    return undefined;
  }
}

function isBase({ seq, state }: Partial<Base>): boolean {
  return Number.isSafeInteger(seq) && Array.isArray(state?.devices) && state.host?.id !== undefined;
}

function isChangeNumbered(seq: number, change: Partial<Change> | undefined): boolean {
  const delta = change?.delta;
  return delta?.seq === seq && Array.isArray(delta.upsert) && Array.isArray(delta.remove);
}

export class Spool {
  readonly #problems: ProblemLog;
  #appended = 0;
  /** False when the file may end in half a line, or lack a change. */
  #whole = false;

  constructor(
    private readonly path: string,
    private readonly log: Log,
  ) {
    this.#problems = new ProblemLog(log);
  }

  /** Gives what comes before any damage. */
  read(): { base?: Base; changes: Change[]; isDamaged: boolean } {
    const text = readIfThere(this.path);
    if (text === undefined) return { changes: [], isDamaged: false };
    // What follows the last newline is a write that was cut short. That change was never sent, and
    // the next scan finds it again.
    const [first = '', ...rest] = text.split('\n').slice(0, -1);
    const { format, ...base } = { ...parse<object>(first) } as Base & { format?: unknown };
    refuseLaterFormat(this.path, format);
    if (format !== FORMAT || !isBase(base)) {
      this.log.warn(
        `${this.path} is damaged; the changes in it are lost, which leaves a gap in the host's timeline.`,
      );
      return { changes: [], isDamaged: true };
    }
    const changes = rest.map((text) => parse<Change>(text));
    const sound = changes.findIndex(
      (change, index) => !isChangeNumbered(base.seq + index + 1, change),
    );
    if (sound < 0) return { base, changes: changes as Change[], isDamaged: false };
    this.log.warn(
      `${this.path} is damaged from line ${sound + 2} on; the changes from there are lost, which leaves a gap in the host's timeline.`,
    );
    return {
      base: { ...base, damaged: true },
      changes: changes.slice(0, sound) as Change[],
      isDamaged: true,
    };
  }

  #write(work: () => void): void {
    try {
      work();
      this.#whole = true;
      this.#problems.clear('Changes are kept on disk again.');
    } catch (error) {
      this.#whole = false;
      this.#problems.raise(
        `Changes are kept only in memory, since ${this.path} cannot be written: ${(error as NodeJS.ErrnoException).code ?? messageOf(error)}.`,
      );
    }
  }

  rewrite(base: Base, changes: readonly Change[]): void {
    this.#appended = 0;
    this.#write(() =>
      writePrivate(
        this.path,
        line({ format: FORMAT, ...base }) +
          changes.map(({ at, uptime, delta }) => line({ at, uptime, delta })).join(''),
      ),
    );
  }

  /** `pending` ends with `change`. */
  append(change: Change, base: Base, pending: readonly Change[]): void {
    if (!this.#whole) return this.rewrite(base, pending);
    const text = line(change);
    this.#appended += text.length;
    this.#write(() => appendFileSync(this.path, text, { flush: true }));
  }

  /** Called when nothing is pending. */
  tidy(base: Base): void {
    if (!this.#whole || this.#appended > TIDY_BYTES) this.rewrite(base, []);
  }
}
