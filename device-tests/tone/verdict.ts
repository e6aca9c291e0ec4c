import type { Measurements } from '../../inventory/check/result.js';
import type { Outcome } from '../device-test.js';
import { FLOOR_DB, type Hearing } from './analysis.js';
import type { Route } from './route.js';

/** Of five. One may fall on a whine, or on a null of the room. */
const TONES_NEEDED = 4;
/** In the tones' own bands. A speaker can hardly be expected to outdo more. */
const LOUD_NOISE_DB = -40;

/** By output channel, counted from 0. */
type Hearings = ReadonlyMap<number, Hearing>;

export function isHeard({ tonesHeard }: Hearing): boolean {
  return tonesHeard >= TONES_NEEDED;
}

function channelName(channel: number, channels: number): string {
  if (channels !== 2) return `channel ${channel + 1}`;
  return channel === 0 ? 'the left channel' : 'the right channel';
}

function measurementsOf(hearings: Hearings): Measurements {
  const entries = [...hearings].flatMap(([channel, hearing]) =>
    Object.entries(hearing).map(([key, value]: [string, number]) => [
      `channel${channel + 1}${key[0]!.toUpperCase()}${key.slice(1)}`,
      Math.round(value * 10) / 10,
    ]),
  );
  return Object.fromEntries(entries) as Measurements;
}

function whyNoneIsHeard(hearings: readonly Hearing[]): {
  cause: 'silence' | 'noise' | 'unheard';
  reason: string;
} {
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

export function verdictOn(
  hearings: Hearings,
  outputChannels: number,
  route: Pick<Route, 'muted' | 'facts' | 'mayCancelEcho'>,
): Outcome {
  const measurements = { ...route.facts(), ...measurementsOf(hearings) };
  const all = [...hearings.values()];
  const heard = [...hearings.keys()].filter((channel) => isHeard(hearings.get(channel)!));
  const unheard = [...hearings.keys()].filter((channel) => !heard.includes(channel));
  if (unheard.length === 0) {
    const margin = Math.round(Math.min(...all.map(({ marginDb }) => marginDb)));
    const which = hearings.size < outputChannels ? 'every listed channel' : 'every channel';
    return {
      verdict: 'pass',
      reason: `Heard ${which}, ${margin} dB or more above the noise.`,
      measurements,
    };
  }
  const muted = unheard.map((channel) => route.muted(channel)).find(Boolean);
  // A setting that let one channel through is not what silenced another.
  if (muted && !heard.some((channel) => route.muted(channel))) {
    const reason = `The ${muted.end} is muted (${muted.setting}). Turn it up, and test again.`;
    return { verdict: 'unknown', cause: 'muted', reason, measurements };
  }
  if (heard.length > 0) {
    const names = unheard.map((channel) => channelName(channel, outputChannels));
    const reason = `The microphone works, but did not hear ${names.join(' or ')} of the speaker.`;
    return { verdict: 'fail', cause: 'channel', reason, measurements };
  }
  const { cause, reason } = whyNoneIsHeard(all);
  if (cause !== 'noise' && route.mayCancelEcho(cause))
    return {
      verdict: 'unknown',
      cause: 'echo-cancellation',
      reason: `${reason} Echo cancellation may have removed the tones: turn off the microphone's audio enhancements.`,
      measurements,
    };
  return { verdict: 'fail', cause, reason, measurements };
}
