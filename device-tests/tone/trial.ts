// Plays the tones on one channel and listens. The sound never leaves this file, only figures.
import { setTimeout as sleep } from 'node:timers/promises';
import { analyse, better, type Hearing } from './analysis.js';
import { joined, Obstacle, type Player, type Recorder, type Route } from './route.js';
import { chooseFrequencies, sequenceFor } from './sequence.js';
import { isHeard } from './verdict.js';

const MAX_LATENCY_SECONDS = 0.8;
const POLL_MS = 10;
const ATTEMPTS = 3;
/** So many are seldom heard by chance, so the others may have been drowned. */
const TONES_FOR_RETRY = 2;

export interface Trial {
  /** By the microphone's channel that heard best. A mix of them could cancel a tone. */
  readonly hearing: Hearing;
  readonly outputChannels: number;
  readonly interrupted: boolean;
}

async function playAndRecord(
  sequence: Float32Array,
  player: Player,
  recorder: Recorder,
  signal: AbortSignal,
): Promise<Float32Array> {
  const latency =
    MAX_LATENCY_SECONDS + Math.max(player.serverSeconds ?? 0, recorder.serverSeconds ?? 0);
  const seconds = sequence.length / player.channels / player.rate + latency;
  // Silence follows, so that the player has something to play for as long as the recording lasts.
  const padding = new Float32Array(Math.round(2 * latency * player.rate) * player.channels);
  let unplayed = joined([sequence, padding]);
  unplayed = unplayed.subarray(player.write(unplayed));
  // What was recorded before the player started does not count towards the length.
  const chunks = [recorder.read()];
  let missing = seconds * recorder.rate * recorder.channels;
  while (missing > 0) {
    await sleep(POLL_MS, undefined, { signal });
    if (unplayed.length > 0) unplayed = unplayed.subarray(player.write(unplayed));
    const chunk = recorder.read();
    chunks.push(chunk);
    missing -= chunk.length;
  }
  return joined(chunks);
}

function channelOf(samples: Float32Array, channel: number, channels: number): Float32Array {
  const single = new Float32Array(samples.length / channels);
  for (let frame = 0; frame < single.length; frame++)
    single[frame] = samples[frame * channels + channel]!;
  return single;
}

export async function tryChannel(
  route: Route,
  channel: number,
  signal: AbortSignal,
): Promise<Trial> {
  const frequencies = chooseFrequencies();
  const recorder = route.openRecorder();
  let player: Player | undefined;
  let recording: Float32Array;
  try {
    // A microphone may take seconds to start, and would miss the tones.
    while (recorder.read().length === 0) await sleep(POLL_MS, undefined, { signal });
    player = route.openPlayer();
    if (channel >= player.channels)
      throw new Obstacle(
        'unavailable',
        `The speaker has no channel ${channel + 1}: it has ${player.channels}. Correct the row's "channels".`,
      );
    recording = await playAndRecord(
      sequenceFor(frequencies, channel, player.channels, player.rate),
      player,
      recorder,
      signal,
    );
  } finally {
    player?.close();
    recorder.close();
  }
  const hearings = Array.from({ length: recorder.channels }, (_, input) =>
    analyse(channelOf(recording, input, recorder.channels), recorder.rate, frequencies),
  );
  return {
    hearing: hearings.reduce(better),
    outputChannels: player.channels,
    interrupted: recorder.gaps + player.gaps > 0,
  };
}

/** A recording with holes in it can prove that the tones were heard, but not that they were not. */
export async function conclusiveTrial(tryOnce: () => Promise<Trial>): Promise<Trial> {
  let unbroken: Trial | undefined;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const trial = await tryOnce();
    if (isHeard(trial.hearing)) return trial;
    if (trial.interrupted) continue;
    if (trial.hearing.tonesHeard < TONES_FOR_RETRY) return trial;
    unbroken = trial;
  }
  if (unbroken) return unbroken;
  throw new Obstacle(
    'interrupted',
    'The sound kept breaking off. Test again when the unit is less busy.',
  );
}
