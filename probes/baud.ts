import type { Baud } from '../inventory/device.js';

/** A UART still frames correctly when its clock is this far off. */
const TOLERANCE = 0.02;

/** A driver that cannot do a rate may take another without an error, so each is read back. */
export function isCloseEnough(wanted: number, readBack: number): boolean {
  return Math.abs(readBack - wanted) <= wanted * TOLERANCE;
}

export function sortTried(
  tried: readonly number[],
  taken: readonly number[],
): Pick<Baud, 'accepted' | 'refused'> {
  return {
    accepted: tried.filter((rate) => taken.includes(rate)),
    refused: tried.filter((rate) => !taken.includes(rate)),
  };
}
