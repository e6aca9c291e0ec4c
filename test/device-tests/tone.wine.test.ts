import { writeFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { describeWith } from '../rigs/peers.js';
import { buildRoom } from '../rigs/room.js';
import { startWine, WINE } from '../rigs/wine.js';

describeWith([...WINE, 'gcc', 'alsa'], "the tone test through Wine's WASAPI and ALSA", () => {
  let wine;
  let room;
  beforeAll(async () => {
    room = await buildRoom();
    wine = await startWine();
  }, 300_000);

  async function check(fault) {
    writeFileSync(`${wine.drive}/../../.asoundrc`, room('default', fault));
    const manifest = wine.write(
      'tone.yaml',
      'require: [{ kind: audio, direction: input, test: tone }]',
    );
    const { status, stdout, stderr } = await wine.rollcall(['check', manifest, '--json']).done();
    expect(stderr.replace(/^Keep quiet.*\n/gm, '')).toBe('');
    return { status, steps: JSON.parse(stdout).steps };
  }

  it('passes on both channels, at the level that the room leaves', async () => {
    const level = expect.closeTo(-26, 0);
    expect(await check('')).toMatchObject({
      status: 0,
      steps: [
        {
          verdict: 'pass',
          measurements: { rawInput: true, channel1LevelDb: level, channel2LevelDb: level },
        },
      ],
    });
  }, 180_000);

  it('is unknown when only the room is heard, since raw mode may still cancel echo', async () => {
    expect(await check('dead')).toMatchObject({
      status: 3,
      steps: [{ verdict: 'unknown', cause: 'echo-cancellation' }],
    });
  }, 180_000);

  it.each(['silence', 'noise'])(
    'fails on %s',
    async (cause) => {
      expect(await check(cause)).toMatchObject({ status: 1, steps: [{ verdict: 'fail', cause }] });
    },
    180_000,
  );
});
