/** A product of shares can come out just below its true value, as 0.7 * 0.1 does. */
const ROUNDING_ERROR = 1e-9;

/** Rounded down, so that 1000 means all. */
export function perThousand(part: number, whole: number): number {
  return Math.floor((part * 1000) / whole + ROUNDING_ERROR);
}
