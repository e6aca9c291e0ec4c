import type { Measurements } from '../../inventory/check/result.js';
import type { Outcome } from '../device-test.js';
import { FLOOR_DB, type Hearing } from './analysis.js';
import type { Route } from './route.js';

/** Of five. One may fall on a whine, or on a null of the room. */
const TONES_NEEDED = 4;
/** In the tones' own bands. A speaker can hardly be expected to outdo more. */
const LOUD_NOISE_DB = -40;

export function isHeard({ tonesHeard }: Hearing): boolean {
  return tonesHeard >= TONES_NEEDED;
}

function channelName(channel: number, channels: number): string {
  if (channels !== 2) return `channel ${channel + 1}`;
  return channel === 0 ? 'the left channel' : 'the right channel';
}

function measurementsOf(hearings: readonly Hearing[]): Measurements {
  const entries = hearings.flatMap((hearing, channel) =>
    Object.entries(hearing).map(([key, value]: [string, number]) => [
      `channel${channel + 1}${key[0]!.toUpperCase()}${key.slice(1)}`,
      Math.round(value * 10) / 10,
    ]),
  );
  return Object.fromEntries(entries) as Measurements;
}

function failureOf(hearings: readonly Hearing[]): { cause: string; reason: string } {
  if (hearings.some(isHeard)) {
    const dead = hearings.flatMap((hearing, channel) =>
      isHeard(hearing) ? [] : channelName(channel, hearings.length),
    );
    return {
      cause: 'channel',
      reason: `The microphone works, but did not hear ${dead.join(' or ')} of the speaker.`,
    };
  }
  if (hearings.every(({ peakDb }) => peakDb === FLOOR_DB))
    return {
      cause: 'silence',
      reason: 'The microphone gave only silence. Check its cable, and any privacy switch.',
    };
  if (hearings.some(({ noiseDb }) => noiseDb > LOUD_NOISE_DB))
    return {
      cause: 'noise',
      reason: 'The tones were not heard above loud noise. Test again somewhere quieter.',
    };
  return {
    cause: 'unheard',
    reason: 'The microphone did not hear the tones. Check the speaker and its volume.',
  };
}

/** There is one hearing for each output channel. */
export function verdictOn(
  hearings: readonly Hearing[],
  route: Pick<Route, 'muted' | 'facts' | 'caveat'>,
): Outcome {
  const measurements = { ...route.facts(), ...measurementsOf(hearings) };
  if (hearings.every(isHeard)) {
    const margin = Math.round(Math.min(...hearings.map(({ marginDb }) => marginDb)));
    return {
      verdict: 'pass',
      reason: `Heard every channel, ${margin} dB or more above the noise.`,
      measurements,
    };
  }
  // A mute that let one channel through is not what silenced another.
  const muted = hearings.some(isHeard) ? undefined : route.muted();
  if (muted) {
    const reason = `The ${muted.end} is muted (${muted.setting}). Turn it up, and test again.`;
    return { verdict: 'unknown', cause: 'muted', reason, measurements };
  }
  const { cause, reason } = failureOf(hearings);
  const caveat = cause === 'channel' ? undefined : route.caveat?.();
  return {
    verdict: 'fail',
    cause,
    reason: [reason, caveat].filter(Boolean).join(' '),
    measurements,
  };
}
