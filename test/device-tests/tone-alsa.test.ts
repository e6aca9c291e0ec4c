import { writeFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { device } from '../rigs/fixtures.js';
import { describeWith } from '../rigs/peers.js';
import { must, ROOT } from '../rigs/process.js';
import { buildRoom } from '../rigs/room.js';
import { scratch } from '../rigs/scope.js';

const microphone = device('audio', 'Microphone', { node: 'hw:30', audio: { direction: 'input' } });
const speaker = device('audio', 'Speaker', { node: 'hw:30', audio: { direction: 'output' } });
const SCRIPT = `import('${ROOT}dist/device-tests/run.js').then(async ({ runDeviceTest }) =>
  console.log(JSON.stringify(await runDeviceTest('tone', JSON.parse(process.argv[2]), () => {}, new AbortController().signal))))`;

/**
 * Runs the built test with this as ALSA's whole configuration, and a pactl that lists these
 * sources.
 */
async function tone(configuration, request = {}, sources = []) {
  const folder = scratch();
  writeFileSync(`${folder}/run.js`, SCRIPT);
  writeFileSync(`${folder}/pactl`, `#!/bin/sh\necho '${JSON.stringify(sources)}'`, { mode: 0o755 });
  writeFileSync(
    `${folder}/alsa.conf`,
    `pcm.plug { @args [ SLAVE ] @args.SLAVE.type string type plug slave.pcm $SLAVE }\n${configuration}`,
  );
  const text = JSON.stringify({
    device: microphone,
    devices: [microphone, speaker],
    row: {},
    timeoutMs: 1000,
    ...request,
  });
  const env = { PATH: folder, ALSA_CONFIG_PATH: `${folder}/alsa.conf` };
  return JSON.parse(await must(process.execPath, [`${folder}/run.js`, text], { env }));
}

describeWith(['gcc', 'alsa'], 'the tone test through libasound', () => {
  let room;
  beforeAll(async () => {
    room = await buildRoom();
  });

  it('waits for a slow microphone, and passes with the level that the room leaves: -6 dBFS less 20 dB', async () => {
    const level = expect.closeTo(-26, 0);
    expect(await tone(room('hw', 'late'))).toMatchObject({
      verdict: 'pass',
      measurements: {
        input: 'hw:30,0',
        channel1LevelDb: level,
        channel2LevelDb: level,
        channel2TonesHeard: 5,
      },
    });
  });

  it('names the dead channel, on the default device when the card of a sysroot is not there', async () => {
    expect(await tone(room('default', 'left'), { sysroot: '/' })).toMatchObject({
      verdict: 'fail',
      reason: 'The microphone works, but did not hear the left channel of the speaker.',
      measurements: { input: 'default' },
    });
  });

  it('tries all four channels of a card that has four', async () => {
    expect(await tone(room('hw', 'rear'))).toMatchObject({
      verdict: 'fail',
      reason: 'The microphone works, but did not hear channel 4 of the speaker.',
    });
  }, 60_000);

  it('tries only the channels that the row names', async () => {
    const { verdict, measurements } = await tone(room('hw', 'left'), { row: { channels: [2] } });
    expect([verdict, measurements.channel1TonesHeard, measurements.channel2TonesHeard]).toEqual([
      'pass',
      undefined,
      5,
    ]);
  });

  it('is unknown when the row names a channel that the card lacks', async () => {
    expect(await tone(room('hw'), { row: { channels: [3] } })).toMatchObject({
      verdict: 'unknown',
      reason: expect.stringContaining('no channel 3: it has 2'),
    });
  });

  it('fails a dead speaker, unless a sound server may have removed the tones', async () => {
    const request = { row: { channels: [1] } };
    const sources = [{ name: 'mic', properties: { 'alsa.card': '30', 'alsa.device': '0' } }];
    const [direct, served] = await Promise.all([
      tone(room('hw', 'dead'), request),
      tone(room('hw', 'busy') + room('pulse', 'silence'), request, sources),
    ]);
    expect(direct).toMatchObject({ verdict: 'fail', cause: 'unheard' });
    expect(served).toMatchObject({ verdict: 'unknown', cause: 'echo-cancellation' });
  });

  it('is unknown when the mixer has the unheard channel at zero', async () => {
    const mixer = 'ctl.hw { @args [ CARD ] @args.CARD.type string type balance }';
    expect(await tone(room('hw', 'left') + mixer)).toMatchObject({
      verdict: 'unknown',
      cause: 'muted',
      reason: expect.stringContaining('The speaker is muted ("Master" in alsamixer)'),
    });
  });

  it('never takes the default device for a real card', async () => {
    expect(await tone(room('default'))).toMatchObject({ verdict: 'unknown', cause: 'unavailable' });
  });

  it.each(['busy', 'denied'])('is unknown when the microphone is %s', async (cause) => {
    const outcome = await tone(room('hw', cause) + room('default'));
    expect(outcome).toMatchObject({
      verdict: 'unknown',
      cause,
      reason: expect.stringContaining(`microphone is ${cause}`),
    });
  });

  it.each([{ mute: true }, { volume: { mono: { value: 0 } } }])(
    "names the server's setting %j",
    async (setting) => {
      const sources = [
        { name: 'mic', ...setting, properties: { 'alsa.card': '30', 'alsa.device': '0' } },
      ];
      expect(
        await tone(
          room('hw', 'busy') + room('pulse', 'silence'),
          { row: { channels: [1] } },
          sources,
        ),
      ).toMatchObject({
        verdict: 'unknown',
        reason: expect.stringContaining('The microphone is muted'),
      });
    },
  );

  it('goes through the sound server that holds the card', async () => {
    const sources = [
      { name: 'alsa_input.mic', properties: { 'alsa.card': '30', 'alsa.device': '0' } },
    ];
    expect(await tone(room('hw', 'busy') + room('pulse'), {}, sources)).toMatchObject({
      verdict: 'pass',
      measurements: { input: 'pulse:alsa_input.mic', output: 'hw:30,0' },
    });
  });
});
