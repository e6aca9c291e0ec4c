// What the operator has scanned. The station runs on the unit, so it holds from run to run.
import { isSameSerial } from '../../inventory/serial-number.js';
import type { Panel } from '../panel.js';
import { type Reading, readScan, type SerialRules } from './serial-number.js';

interface Wanted {
  readonly badge: boolean;
  readonly label: boolean;
}

export class Scans {
  #operator: string | undefined;
  #label: Reading | undefined;
  #isRefused = false;
  #recordedAs: string | undefined;
  #rules: SerialRules = {};
  /** Why the label is to be scanned again. It is empty if the operator asked for that. */
  #doubt: string | undefined;

  constructor(private readonly panel: Panel) {
    panel.on('scan', (text) => this.#compare(text));
    panel.on('scanAgain', () => panel.display.canScanAgain && this.#raiseDoubt(''));
    // No verdict stays on the screen for a unit whose serial number is in doubt.
    panel.on('change', () => this.isInDoubt && panel.testAgain());
  }

  get operator(): string | undefined {
    return this.#operator;
  }

  get label(): Reading | undefined {
    return this.#label;
  }

  get isInDoubt(): boolean {
    return this.#doubt !== undefined;
  }

  lacks({ badge, label }: Wanted): boolean {
    const lacksLabel = label && (this.#label === undefined || this.#isRefused);
    return this.isInDoubt || lacksLabel || (badge && this.#operator === undefined);
  }

  noteRecord(serial: string | undefined): void {
    this.#recordedAs = this.#label && serial;
  }

  /** A record cannot be taken back from here, so the next one points to it. */
  noteOn(serial: string | undefined): string | undefined {
    const earlier = this.#recordedAs;
    if (!earlier || !serial || isSameSerial(earlier, serial)) return undefined;
    return `This unit's previous run was recorded as ${earlier}. Have an admin void that run.`;
  }

  /** Asks for whichever of the badge and the label is wanted, and is not known for sure. */
  async askFor(wanted: Wanted, rules: SerialRules, signal: AbortSignal): Promise<void> {
    const { messages } = this.panel;
    let problem = this.#doubt || undefined;
    // The operator who asks to scan again may have mis-scanned either.
    if (this.#doubt === '') this.#operator = undefined;
    if (this.isInDoubt || this.#isRefused) this.#label = undefined;
    this.#isRefused = false;
    this.#doubt = undefined;
    this.#rules = rules;
    this.panel.update({ canScanAgain: undefined });
    for (;;) {
      if (wanted.badge && this.#operator === undefined) {
        const badge = await this.#ask(messages.scanBadge, problem, {}, signal);
        if (!badge?.problem) this.#operator = badge?.serial;
        problem = undefined;
      }
      if (wanted.label)
        this.#label ??= await this.#ask(messages.scanSerial, problem, rules, signal);
      if (!this.#label || !this.#isBadge(this.#label.scan)) break;
      this.#operator = undefined;
      this.#label = undefined;
      problem = messages.sameAsBadge;
    }
    if (this.#label ?? this.#operator) this.panel.update({ canScanAgain: true });
  }

  /** The next run asks for the label again. */
  refuseLabel(): void {
    this.#isRefused = true;
  }

  #isBadge(scan: string): boolean {
    return this.#operator !== undefined && isSameSerial(scan, this.#operator);
  }

  /**
   * Asks until the answer fits, since a label has several barcodes. If nobody goes on answering,
   * the last one stands.
   */
  async #ask(
    text: string,
    firstProblem: string | undefined,
    rules: SerialRules,
    signal: AbortSignal,
  ): Promise<Reading | undefined> {
    let last: Reading | undefined;
    let problem = firstProblem;
    do {
      const answer = await this.panel.ask({ type: 'serial', text, problem }, signal);
      if (answer === undefined) return signal.aborted ? undefined : last;
      const reading = readScan(answer, rules);
      problem = reading.problem?.(this.panel.messages);
      if (reading.serial !== '') last = reading;
    } while (problem);
    return last;
  }

  /** A scan that nobody asked for may be of the next unit, so it never replaces the label itself. */
  #compare(text: string): void {
    if (!this.#label || this.isInDoubt || this.#isBadge(text)) return;
    const { serial, problem } = readScan(text, this.#rules);
    if (problem || isSameSerial(serial, this.#label.serial)) return;
    this.#raiseDoubt(this.panel.messages.otherScan(this.#label.serial, serial));
  }

  #raiseDoubt(why: string): void {
    const { notes = [] } = this.panel.display;
    const note = `${why} ${this.panel.messages.willAskAgain}`.trim();
    this.#doubt = why;
    this.panel.update({
      canScanAgain: undefined,
      notes: [note, ...notes],
    });
  }
}
