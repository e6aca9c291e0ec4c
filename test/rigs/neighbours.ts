// A line on which the units at the next benches run the tone test without a pause.
import { analyse } from '../../device-tests/tone/analysis.js';
import { chooseFrequencies, sequenceFor } from '../../device-tests/tone/sequence.js';
import { conclusiveTrial } from '../../device-tests/tone/trial.js';
import { isHeard } from '../../device-tests/tone/verdict.js';
import { seeded } from './random.js';

const RATE = 8000;
const TRIAL_FRAMES = 2.75 * RATE;
const OWN_GAIN = 0.1;
const NOISE = 0.001;

interface Line {
  readonly neighbours: number;
  /** Whether the speaker under test does. */
  readonly works: boolean;
  readonly trials: number;
  readonly seed: number;
  /** What every unit plays, in place of tones of its own choice. */
  readonly tones?: number[];
}

/** How often one channel passes. Each neighbour is 0 to 20 dB quieter than a good speaker. */
export async function passesAmong({
  neighbours,
  works,
  trials,
  seed,
  tones,
}: Line): Promise<number> {
  const { below } = seeded(seed);
  const random = () => below(1e6) / 1e6;
  const choose = () => tones ?? chooseFrequencies(random);

  function record(gains: number[]) {
    const air = new Float32Array(TRIAL_FRAMES).map(() => NOISE * (2 * random() - 1));
    const play = (frequencies: number[], start: number, gain: number) => {
      const sound = sequenceFor(frequencies, 0, 1, RATE);
      const end = Math.min(air.length, start + sound.length);
      for (let at = Math.max(0, start); at < end; at++) air[at] += gain * sound[at - start];
    };
    for (const gain of gains) {
      const start = below(TRIAL_FRAMES);
      play(choose(), start - TRIAL_FRAMES, gain);
      play(choose(), start, gain);
    }
    const own = choose();
    if (works) play(own, below(0.3 * RATE), OWN_GAIN);
    return { hearing: analyse(air, RATE, own), outputChannels: 1, interrupted: false };
  }

  let passes = 0;
  for (let trial = 0; trial < trials; trial++) {
    const gains = Array.from({ length: neighbours }, () => OWN_GAIN * 10 ** -random());
    const { hearing } = await conclusiveTrial(async () => record(gains));
    if (isHeard(hearing)) passes++;
  }
  return passes;
}
