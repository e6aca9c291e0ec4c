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
/**
 * In Hz, within what a tablet's speaker gives. None is a harmonic of another, so distortion makes
 * no false tone.
 */
const FREQUENCIES = [1100, 2300, 700, 1700, 2900];
/** Channels that follow each other differ, so that the echo of one cannot pass for the next. */
const ODD_CHANNEL_SHIFT_HZ = 200;

export function frequenciesOf(channel: number): number[] {
  return FREQUENCIES.map((frequency) => frequency + (channel % 2) * ODD_CHANNEL_SHIFT_HZ);
}

/** Interleaved samples, with every other channel silent. */
export function sequenceFor(channel: number, channels: number, rate: number): Float32Array {
  const leadIn = Math.round(LEAD_IN_SECONDS * rate);
  const toneFrames = Math.round(TONE_SECONDS * rate);
  const frequencies = frequenciesOf(channel);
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
