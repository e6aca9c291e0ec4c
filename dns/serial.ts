// Serial number arithmetic (RFC 1982), for SOA serials and signature times.

/**
 * Negative when `a` comes before `b`, positive when after, and NaN for the pairs that have no
 * order.
 */
export function compareSerials(a: number, b: number): number {
  const distance = (a - b) | 0;
  return distance === -0x8000_0000 ? NaN : Math.sign(distance);
}

/** The serial after this one. It skips 0, as RFC 2136 §7.11 asks. */
export function nextSerial(serial: number): number {
  return (serial + 1) >>> 0 || 1;
}
