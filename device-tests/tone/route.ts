// What a sound system gives the test. Samples are interleaved, from -1 to 1, and no call waits.
import type { Measurements } from '../../inventory/check/result.js';

export const ENDS = ['microphone', 'speaker'] as const;
export type End = (typeof ENDS)[number];

export interface Stream {
  readonly rate: number;
  readonly channels: number;
  /** How long a sound server may hold samples back, beyond a card's own latency. */
  readonly serverSeconds?: number;
  /** How often samples were lost because this process came late. */
  gaps: number;
  close(): void;
}

export interface Recorder extends Stream {
  /** What has arrived since the last call. */
  read(): Float32Array;
}

export interface Player extends Stream {
  /** Gives the number of samples that there was room for. */
  write(samples: Float32Array): number;
}

/** A way from a speaker to the microphone under test. */
export interface Route {
  openRecorder(): Recorder;
  openPlayer(): Player;
  /** The end that is muted or turned down to zero for this output channel, and the setting. */
  muted(channel: number): { end: End; setting: string } | undefined;
  /** For the record, once it has been used. */
  facts(): Measurements;
  /** Whether sound processing on the way could leave only the room's noise, or only zeros. */
  mayCancelEcho(leaving: 'unheard' | 'silence'): boolean;
}

/** Keeps the test from being made, and says nothing of the part. */
export class Obstacle extends Error {
  override readonly cause: 'busy' | 'denied' | 'unavailable' | 'interrupted';

  constructor(cause: Obstacle['cause'], message: string) {
    super(message);
    this.cause = cause;
  }
}

export function busy(end: End): Obstacle {
  return new Obstacle(
    'busy',
    `The ${end} is busy. Close the program that is using it, and test again.`,
  );
}

export function joined(chunks: readonly Float32Array[]): Float32Array {
  const all = new Float32Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let end = 0;
  for (const chunk of chunks) {
    all.set(chunk, end);
    end += chunk.length;
  }
  return all;
}
