// What is played on one output channel: silence, in which the noise is measured, and then five
// tones.

/**
 * Long enough for an amplifier to wake and a microphone to settle, and for the noise to be measured
 * after that.
 */
const LEAD_IN_SECONDS = 0.7;
export const TONE_SECONDS = 0.25;
/** Of full scale: -6 dBFS. */
const AMPLITUDE = 0.5;
/** A tone that starts at once clicks. */
const FADE_SECONDS = 0.005;
const TONES = 5;
/** Within what a tablet's speaker gives. */
const LOWEST_HZ = 700;
const HIGHEST_HZ = 3100;
/** Keeps a tone out of the bands in which another's background is measured. */
const APART_HZ = 200;
/** Distortion puts a tone at these multiples too. */
const HARMONICS = [1, 2, 3];

function clashes(first: number, second: number): boolean {
  const low = Math.min(first, second);
  const high = Math.max(first, second);
  return HARMONICS.some((harmonic) => Math.abs(high - harmonic * low) < APART_HZ / harmonic);
}

/**
 * In Hz. They differ from trial to trial, so that neither the unit at the next bench nor the echo
 * of another channel can pass for this one.
 */
export function chooseFrequencies(random: () => number = Math.random): number[] {
  for (;;) {
    const chosen = Array.from({ length: TONES }, () =>
      Math.round(LOWEST_HZ + random() * (HIGHEST_HZ - LOWEST_HZ)),
    );
    const hasClash = chosen.some((one, index) =>
      chosen.slice(0, index).some((other) => clashes(one, other)),
    );
    if (!hasClash) return chosen;
  }
}

/** Interleaved samples, with every other channel silent. */
export function sequenceFor(
  frequencies: readonly number[],
  channel: number,
  channels: number,
  rate: number,
): Float32Array {
  const leadIn = Math.round(LEAD_IN_SECONDS * rate);
  const toneFrames = Math.round(TONE_SECONDS * rate);
  const samples = new Float32Array((leadIn + frequencies.length * toneFrames) * channels);
  for (const [index, frequency] of frequencies.entries()) {
    const start = leadIn + index * toneFrames;
    for (let frame = 0; frame < toneFrames; frame++) {
      const fade = Math.min(1, Math.min(frame, toneFrames - frame) / (FADE_SECONDS * rate));
      samples[(start + frame) * channels + channel] =
        AMPLITUDE * fade * Math.sin((2 * Math.PI * frequency * frame) / rate);
    }
  }
  return samples;
}
