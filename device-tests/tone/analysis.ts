// Finds the tones in a recording. Levels are in dBFS, where a full-scale sine is 0.
import { TONE_SECONDS } from './sequence.js';

/** Short enough that a clock which is 0.5 % off leaves each tone within its band. */
const WINDOW_SECONDS = 0.05;
const HOP_SECONDS = 0.025;
const HOPS_PER_TONE = Math.round(TONE_SECONDS / HOP_SECONDS);
/** The windows at a tone's edges overlap its neighbours. */
const EDGE_HOPS = 2;
const NOISE_HOPS = 16;
/**
 * Beside each tone, where broadband noise is as loud as at the tone, and the tone itself is not.
 */
const BESIDE_HZ = [-160, -100, 100, 160];
/** A tone that is louder here is more than 20 Hz off, and so is another unit's. */
const FLANKS_HZ = [-40, 40];
export const FLOOR_DB = -120;
/** Below this, a tone may be crosstalk on the board. */
const MIN_LEVEL_DB = -70;
const MIN_MARGIN_DB = 10;
const CLIPPED = 0.99;

export interface Hearing {
  readonly tonesHeard: number;
  /** Each of these three is the median of the tones. */
  readonly levelDb: number;
  /** At the tones' frequencies, just before the first. */
  readonly noiseDb: number;
  /**
   * Over the loudest of: that noise, the same frequency one tone earlier, and the frequencies
   * beside it.
   */
  readonly marginDb: number;
  readonly peakDb: number;
  readonly clippedPercent: number;
}

interface Band {
  /** One level a hop. */
  readonly at: readonly number[];
  readonly beside: readonly number[];
  readonly flanks: readonly number[];
}

type Alignment = Pick<Hearing, 'tonesHeard' | 'levelDb' | 'noiseDb' | 'marginDb'>;

function decibels(power: number): number {
  return Math.max(FLOOR_DB, 10 * Math.log10(power));
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1]!;
}

function hannWindows(samples: Float32Array, rate: number): Float32Array[] {
  const length = Math.round(WINDOW_SECONDS * rate);
  const hop = Math.round(HOP_SECONDS * rate);
  const shape = Float32Array.from(
    { length },
    (_, index) => Math.sin((Math.PI * index) / length) ** 2,
  );
  const windows: Float32Array[] = [];
  for (let start = 0; start + length <= samples.length; start += hop) {
    const window = samples.slice(start, start + length);
    for (let index = 0; index < length; index++) window[index]! *= shape[index]!;
    windows.push(window);
  }
  return windows;
}

/**
 * Goertzel's algorithm. Under a Hann window, a sine of amplitude 1 sums to a quarter of the length.
 */
function powerAt(window: Float32Array, frequency: number, rate: number): number {
  const coefficient = 2 * Math.cos((2 * Math.PI * frequency) / rate);
  let last = 0;
  let beforeLast = 0;
  for (let index = 0; index < window.length; index++) {
    const next = window[index]! + coefficient * last - beforeLast;
    beforeLast = last;
    last = next;
  }
  const squared = last * last + beforeLast * beforeLast - coefficient * last * beforeLast;
  return Math.max(0, squared) / (window.length / 4) ** 2;
}

function bandOf(windows: readonly Float32Array[], frequency: number, rate: number): Band {
  const levelsAt = (window: Float32Array, offsets: readonly number[]): number[] =>
    offsets.map((offset) => decibels(powerAt(window, frequency + offset, rate)));
  return {
    at: windows.map((window) => decibels(powerAt(window, frequency, rate))),
    // Noise raises them all, and a neighbour's tone only one.
    beside: windows.map((window) => median(levelsAt(window, BESIDE_HZ))),
    flanks: windows.map((window) => Math.max(...levelsAt(window, FLANKS_HZ))),
  };
}

function levelOfTone(levels: readonly number[], start: number): number {
  return median(levels.slice(start, start + HOPS_PER_TONE - EDGE_HOPS));
}

/** What was heard, supposing that the first tone began at this hop. */
function alignAt(bands: readonly Band[], onset: number): Alignment {
  const tones = bands.map(({ at, beside, flanks }, index) => {
    const start = onset + index * HOPS_PER_TONE;
    const level = levelOfTone(at, start);
    const noise = median(at.slice(onset - NOISE_HOPS, onset - EDGE_HOPS));
    const background = Math.max(
      noise,
      levelOfTone(at, start - HOPS_PER_TONE),
      levelOfTone(beside, start),
    );
    const isInTune = level > levelOfTone(flanks, start);
    return { level, noise, margin: level - background, isInTune };
  });
  return {
    tonesHeard: tones.filter(
      ({ level, margin, isInTune }) => isInTune && level >= MIN_LEVEL_DB && margin >= MIN_MARGIN_DB,
    ).length,
    levelDb: median(tones.map(({ level }) => level)),
    noiseDb: median(tones.map(({ noise }) => noise)),
    marginDb: median(tones.map(({ margin }) => margin)),
  };
}

/** The better of two: more tones, or as many by a wider margin. */
export function better<T extends Alignment>(first: T, second: T): T {
  if (first.tonesHeard !== second.tonesHeard)
    return first.tonesHeard > second.tonesHeard ? first : second;
  return first.marginDb >= second.marginDb ? first : second;
}

/** Looks for the tones, in order, at every delay that one channel's recording has room for. */
export function analyse(
  samples: Float32Array,
  rate: number,
  frequencies: readonly number[],
): Hearing {
  const windows = hannWindows(samples, rate);
  const bands = frequencies.map((frequency) => bandOf(windows, frequency, rate));
  const alignments: Alignment[] = [];
  for (let onset = NOISE_HOPS; onset + bands.length * HOPS_PER_TONE <= windows.length; onset++)
    alignments.push(alignAt(bands, onset));
  if (alignments.length === 0) throw new Error('The recording is shorter than the tones.');

  let peak = 0;
  let clipped = 0;
  for (const sample of samples) {
    peak = Math.max(peak, Math.abs(sample));
    if (Math.abs(sample) >= CLIPPED) clipped++;
  }
  return {
    ...alignments.reduce(better),
    peakDb: decibels(peak * peak),
    clippedPercent: (100 * clipped) / samples.length,
  };
}
