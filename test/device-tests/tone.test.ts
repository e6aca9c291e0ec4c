import { describe, expect, it } from 'vitest';
import { serverStreamOf, streamsOf } from '../../device-tests/tone/alsa-names.js';
import { analyse } from '../../device-tests/tone/analysis.js';
import { run } from '../../device-tests/tone/index.js';
import { chooseFrequencies, sequenceFor } from '../../device-tests/tone/sequence.js';
import { speakerFor } from '../../device-tests/tone/speaker.js';
import { isHeard, verdictOn } from '../../device-tests/tone/verdict.js';
import { obstacleOf } from '../../device-tests/tone/wasapi-errors.js';
import { device } from '../rigs/fixtures.js';
import { passesAmong } from '../rigs/neighbours.js';
import { seeded } from '../rigs/random.js';

const RATE = 8000;
const random = seeded(Number(process.env.TEST_SEED ?? 1));
const between = (low, high) => low + ((high - low) * random.below(1e6)) / 1e6;
const sine = (frequency, time) => Math.sin(2 * Math.PI * frequency * time);
const route = { muted: () => undefined, facts: () => ({}), mayCancelEcho: () => false };
const TONES = [1100, 2300, 700, 1700, 2900];

/**
 * What a microphone makes of one channel's tones. `other` is a sound of the room, by the time in
 * seconds.
 */
function hear({
  gain = 0.1,
  latency = 0.1,
  drift = 1,
  echoes = [],
  noise = 0.001,
  other,
  played = TONES,
  sought = played,
}) {
  const source = sequenceFor(played, 1, 2, RATE * 8);
  const playedAt = (time) => source[Math.round(time * drift * RATE * 8) * 2 + 1] ?? 0;
  const samples = Float32Array.from({ length: 2.75 * RATE }, (_, index) => {
    const time = index / RATE;
    const paths = [[0, 1], ...echoes].map(
      ([delay, share]) => share * playedAt(time - latency - delay),
    );
    const sound =
      gain * paths.reduce((sum, value) => sum + value) +
      between(-noise, noise) +
      (other?.(time) ?? 0);
    return Math.max(-1, Math.min(1, sound));
  });
  return analyse(samples, RATE, sought);
}

describe('the analysis', () => {
  it('measures a tone of amplitude 0.05 at -26 dBFS', () => {
    expect(hear({})).toMatchObject({
      tonesHeard: 5,
      levelDb: expect.closeTo(-26, 0),
      clippedPercent: 0,
    });
  });

  it('hears the tones at any latency up to 0.75 s, with clocks up to 0.5 % apart', () => {
    for (let round = 0; round < 12; round++) {
      const room = {
        latency: between(0, 0.75),
        drift: between(0.995, 1.005),
        gain: between(0.005, 1),
        played: chooseFrequencies(() => between(0, 1)),
      };
      expect(hear(room).tonesHeard, JSON.stringify(room)).toBe(5);
    }
  });

  it('hears them through half a second of reverberation', () => {
    for (let round = 0; round < 4; round++) {
      const delays = Array.from({ length: 20 }, () => between(0.002, 0.5));
      const echoes = delays.map((delay) => [delay, between(-0.5, 0.5) * 1000 ** (-delay / 0.5)]);
      expect(isHeard(hear({ echoes }))).toBe(true);
    }
  });

  it('hears them clipped, and records that', () => {
    const { tonesHeard, clippedPercent } = hear({ gain: 5 });
    expect(tonesHeard).toBe(5);
    expect(clippedPercent).toBeGreaterThan(25);
  });

  it('hears the other four over a whine at one of their frequencies', () => {
    const hearing = hear({ other: (time) => 0.3 * sine(1100, time) });
    expect([hearing.tonesHeard, isHeard(hearing)]).toEqual([4, true]);
  });

  const chord = (time) => TONES.reduce((sum, frequency) => sum + 0.1 * sine(frequency, time), 0);
  it.each([
    ['silence', { gain: 0, noise: 0 }, 0],
    ['steady noise', { gain: 0, noise: 0.5 }, 0],
    ['a whine at every test frequency', { gain: 0, other: chord }, 0],
    [
      'a whine that starts with the tones',
      { gain: 0, other: (time) => (time > 0.8 ? chord(time) : 0) },
      1,
    ],
    [
      'noise that starts with the tones',
      { gain: 0, other: (time) => (time > 0.8 ? between(-0.5, 0.5) : 0) },
      0,
    ],
    [
      'noise that keeps swelling',
      { gain: 0, noise: 0, other: (time) => between(-1, 1) * 100 ** (time - 2.75) },
      0,
    ],
    ['crosstalk at -86 dBFS', { gain: 0.0001, noise: 0 }, 0],
    ['tones that are 30 Hz off', { played: TONES.map((tone) => tone + 30), sought: TONES }, 0],
  ])('is not fooled by %s', (_, room, most) => {
    expect(hear(room).tonesHeard).toBeLessThanOrEqual(most);
  });
});

describe('among four neighbours', () => {
  const line = { neighbours: 4, trials: 25, seed: 1 };

  it('fails a dead speaker, which would pass if every unit played the same tones', async () => {
    expect(await passesAmong({ ...line, works: false })).toBe(0);
    expect(await passesAmong({ ...line, works: false, tones: TONES })).toBeGreaterThan(5);
  });

  it('passes a good one', async () => {
    expect(await passesAmong({ ...line, works: true })).toBe(line.trials);
  });
});

describe('the verdict', () => {
  const [good, dead, silent, loud] = [
    {},
    { gain: 0 },
    { gain: 0, noise: 0 },
    { gain: 0, noise: 0.9 },
  ].map(hear);
  const muted = { ...route, muted: () => ({ end: 'speaker', setting: 'Master' }) };
  const balanced = { ...route, muted: (channel) => (channel === 1 ? muted.muted() : undefined) };
  const cancelling = { ...route, mayCancelEcho: () => true };
  const verdictOf = (hearings, way) => verdictOn(new Map(hearings.entries()), 2, way);

  it.each([
    [[good, dead], balanced, 'unknown', 'muted', 'The speaker is muted'],
    [[dead, dead], cancelling, 'unknown', 'echo-cancellation', 'Check the speaker'],
    [[good, dead], cancelling, 'fail', 'channel', 'the right channel'],
    [[good, good], route, 'pass', undefined, 'every channel'],
    [[good, dead], muted, 'fail', 'channel', 'the right channel'],
    [[dead, dead], route, 'fail', 'unheard', 'volume'],
    [[silent, silent], route, 'fail', 'silence', 'only silence'],
    [[loud, loud], route, 'fail', 'noise', 'quieter'],
    [[dead, dead], muted, 'unknown', 'muted', 'The speaker is muted (Master)'],
  ])('names the cause (%#)', (hearings, way, verdict, cause, words) => {
    const outcome = verdictOf(hearings, way);
    expect([outcome.verdict, outcome.cause, outcome.reason]).toEqual([
      verdict,
      cause,
      expect.stringContaining(words),
    ]);
  });

  it('records six figures a channel, and nothing else', () => {
    expect(
      Object.values(verdictOf([good, silent], route).measurements).map(Number.isFinite),
    ).toEqual(Array(12).fill(true));
  });

  it("names Windows' privacy setting, and a program that holds the endpoint", () => {
    expect(obstacleOf({ hresult: 0x80070005 }, 'microphone').message).toContain('Privacy');
    expect(obstacleOf({ hresult: 0x8889000a }, 'speaker').cause).toBe('busy');
  });
});

describe('the way that the tones take', () => {
  const audio = (direction, name, facts) =>
    device('audio', name, { bus: 'pci', audio: { direction }, ...facts });
  const builtIn = audio('input', 'Microphone', { node: 'hw:1' });
  const headset = audio('input', 'Headset', { node: 'hw:2', bus: 'usb' });
  const cable = audio('output', 'Cable', { node: 'hw:3', bus: 'software' });

  it("starts at the unit's own speaker, and never at a virtual one", () => {
    const outputs = [
      cable,
      audio('output', 'HDMI', { node: 'hw:0' }),
      audio('output', 'Headset', { node: 'hw:2', bus: 'usb' }),
      audio('output', 'Headphones', { node: 'hw:1', roles: ['other'] }),
      audio('output', 'Speaker', { node: 'hw:1' }),
    ];
    for (const microphone of [builtIn, headset])
      expect(speakerFor(microphone, [builtIn, headset, ...outputs]).name).toBe('Speaker');
    expect(speakerFor(builtIn, [builtIn, cable])).toBeUndefined();
  });

  it("leaves out HDMI and a DSP's echo reference", () => {
    const listing = `00-00: Other : Other : playback 1 : capture 1
01-00: HDMI1 (*) :  : playback 1
01-01: Headset (*) :  : playback 1 : capture 1
01-02: Speakers (*) :  : playback 1
01-08: DMIC (*) :  : capture 1
01-27: EchoRef (*) :  : capture 1
`;
    expect(streamsOf(listing, 1, 'microphone')).toEqual(['hw:1,1', 'hw:1,8']);
    expect(streamsOf(listing, 1, 'speaker')).toEqual(['hw:1,2', 'hw:1,1']);
  });

  it("takes the server's source for that card, and not the monitor of its speaker", () => {
    const source = (name, card) => ({
      name,
      properties: { 'alsa.card': card, 'alsa.device': '0' },
    });
    const json = JSON.stringify([
      source('out.monitor', '1'),
      source('usb', '2'),
      source('mic', '1'),
    ]);
    expect(serverStreamOf(json, 'hw:1,0').names).toEqual(['pulse:mic', 'pipewire:NODE=mic']);
  });
});

it('does not listen to a loopback, which would hear a unit with no speaker', async () => {
  const mix = device('audio', 'Stereo Mix', { roles: ['loopback'], audio: { direction: 'input' } });
  expect(await run({ device: mix, devices: [mix] } as never)).toMatchObject({
    verdict: 'unknown',
    reason: expect.stringMatching(/^Stereo Mix is not a microphone/),
  });
});
