// Hours, days and weeks in a time zone. A "wall time" is what its clocks show, counted as if that
// were UTC.
import { InputError } from '../../support/input-error.js';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const WEEK = 7 * DAY;
const FIRST_MONDAY = Date.UTC(1970, 0, 5);

export interface Period {
  readonly from: number;
  readonly to: number;
}

function roundDown(time: number, length: number, origin = 0): number {
  return origin + Math.floor((time - origin) / length) * length;
}

export class Calendar {
  readonly #format: Intl.DateTimeFormat;

  constructor(timeZone = 'UTC') {
    try {
      this.#format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
    } catch {
      throw new InputError('timeZone: there is no such zone. Give a name such as Asia/Shanghai.');
    }
  }

  #offsetAt(time: number): number {
    const [, sign, hours = 0, minutes = 0] =
      /GMT([+-])(\d+):(\d+)/.exec(this.#format.format(time)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }

  /**
   * The first moment at which the clocks show this or later: they skip or repeat an hour when they
   * change.
   */
  #firstAt(wall: number): number {
    const candidates = [wall - this.#offsetAt(wall - DAY), wall - this.#offsetAt(wall + DAY)];
    return Math.min(...candidates.filter((time) => time + this.#offsetAt(time) >= wall));
  }

  /** A date alone is its start. */
  parse(moment: string): number {
    return moment.includes('T') ? Date.parse(moment) : this.#firstAt(Date.parse(moment));
  }

  /** A week starts on Monday. */
  periodAround(time: number, step: 'hour' | 'day' | 'week'): Period {
    const offset = this.#offsetAt(time);
    if (step === 'hour') {
      const from = roundDown(time + offset, HOUR) - offset;
      return { from, to: from + HOUR };
    }
    const length = step === 'day' ? DAY : WEEK;
    const start = roundDown(time + offset, length, FIRST_MONDAY);
    return { from: this.#firstAt(start), to: this.#firstAt(start + length) };
  }
}
