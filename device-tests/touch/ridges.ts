// Tells a finger from what a broken sensor sends. libfprint cannot: it finds minutiae in noise too.

/** Grey bytes, row by row. */
export interface Frame {
  readonly width: number;
  readonly height: number;
  readonly pixels: Uint8Array;
}

/** In pixels. Ridges are about nine apart at 500 dpi, and nearly straight within a block. */
const BLOCK = 16;
const MIN_PERIOD = 4.5;
const MAX_PERIOD = 24;
/** From 0, for slopes in every direction, to 1, for parallel lines. */
const MIN_COHERENCE = 0.5;
/** In radians. A sensor's own faults make lines along its rows and columns. */
const MIN_TILT = 0.1;
/** A finger may cover only a part of the sensor. */
const MIN_RIDGED_SHARE = 0.1;
/** On a small sensor, that share is one block, which noise can give by chance. */
const MIN_RIDGED_BLOCKS = 3;

function isRidged({ width, pixels }: Frame, left: number, top: number): boolean {
  let sum = 0;
  let squares = 0;
  let xx = 0;
  let yy = 0;
  let xy = 0;
  let steps = 0;
  for (let y = top; y < top + BLOCK; y++) {
    for (let x = left; x < left + BLOCK; x++) {
      const at = y * width + x;
      const shade = pixels[at]!;
      const slopeX = pixels[at + 1]! - pixels[at - 1]!;
      const slopeY = pixels[at + width]! - pixels[at - width]!;
      sum += shade;
      squares += shade ** 2;
      xx += slopeX ** 2;
      yy += slopeY ** 2;
      xy += slopeX * slopeY;
      steps += (pixels[at + 1]! - shade) ** 2 + (pixels[at + width]! - shade) ** 2;
    }
  }
  const spread = squares - sum ** 2 / BLOCK ** 2;
  if (spread === 0) return false;
  // A wave's squared steps are its squared deviations times the square of its angular frequency.
  const period = 2 * Math.PI * Math.sqrt(spread / steps);
  const coherence = Math.hypot(xx - yy, 2 * xy) / (xx + yy);
  const tilt = Math.atan2(Math.abs(2 * xy), Math.abs(xx - yy)) / 2;
  return (
    period >= MIN_PERIOD && period <= MAX_PERIOD && coherence >= MIN_COHERENCE && tilt >= MIN_TILT
  );
}

/** Whether enough of the frame has parallel lines, as far apart as a finger's ridges. */
export function showsRidges(frame: Frame): boolean {
  let blocks = 0;
  let ridged = 0;
  for (let top = 1; top + BLOCK < frame.height; top += BLOCK) {
    for (let left = 1; left + BLOCK < frame.width; left += BLOCK) {
      blocks++;
      if (isRidged(frame, left, top)) ridged++;
    }
  }
  return ridged >= Math.max(MIN_RIDGED_BLOCKS, blocks * MIN_RIDGED_SHARE);
}
