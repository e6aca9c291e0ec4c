// `test: tone`: the unit's speaker plays, and this microphone must hear it.
import type { DeviceTest, Outcome, TestContext } from '../device-test.js';
import type { Hearing } from './analysis.js';
import { Obstacle, type Route } from './route.js';
import { speakerFor } from './speaker.js';
import { type Trial, tryChannel } from './trial.js';
import { isHeard, verdictOn } from './verdict.js';

/** A trial takes three to five seconds. The rest is for a machine under load. */
const TRIAL_MS = 30_000;
const ATTEMPTS = 3;
const STALLED: Outcome = {
  verdict: 'unknown',
  cause: 'stalled',
  reason:
    'The sound driver stopped answering, or gave no samples. Restart the unit, and test again.',
};

const unknown = (reason: string, cause = 'unavailable'): Outcome => ({
  verdict: 'unknown',
  cause,
  reason,
});

/** A recording with holes in it can prove that the tones were heard, but not that they were not. */
async function conclusiveTrial(
  route: Route,
  channel: number,
  context: TestContext,
): Promise<Trial> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    await context.setDeadline(TRIAL_MS, STALLED);
    const trial = await tryChannel(route, channel, context.signal);
    if (isHeard(trial.hearing) || !trial.interrupted) return trial;
  }
  throw new Obstacle(
    'interrupted',
    'The sound kept breaking off. Test again when the unit is less busy.',
  );
}

async function testRoute(route: Route, context: TestContext): Promise<Outcome> {
  const hearings: Hearing[] = [];
  let channels = 1;
  try {
    while (hearings.length < channels) {
      await context.instruct(`Keep quiet: playing tones on channel ${hearings.length + 1}.`);
      const trial = await conclusiveTrial(route, hearings.length, context);
      hearings.push(trial.hearing);
      channels = trial.outputChannels;
    }
  } catch (error) {
    if (error instanceof Obstacle) return unknown(error.message, error.cause);
    throw error;
  }
  return verdictOn(hearings, route);
}

export const run: DeviceTest = async (context) => {
  const { device, devices, sysroot } = context;
  if (process.platform !== 'linux' && process.platform !== 'win32')
    return unknown('The tone test runs on Windows and Linux only.');
  if (device.audio?.direction !== 'input')
    return unknown(`${device.name} is not a microphone. Give the row "direction: input".`);
  if (device.roles?.includes('loopback'))
    return unknown(
      `${device.name} is not a microphone: it records what is played, even with no speaker. Give the row "role: microphone".`,
    );
  const speaker = speakerFor(device, devices);
  if (!speaker)
    return unknown(
      'The unit has no working speaker to play the tones. Enable one, or plug one in.',
    );

  await context.setDeadline(TRIAL_MS, STALLED);
  const { routesBetween } = await (process.platform === 'win32'
    ? import('./windows.js')
    : import('./linux.js'));
  const outcomes: Outcome[] = [];
  for (const route of routesBetween(speaker, device, sysroot)) {
    const outcome = await testRoute(route, context);
    outcomes.push({ ...outcome, measurements: { speaker: speaker.name, ...outcome.measurements } });
    // Either shows that this is the input that the microphone is on.
    if (outcome.verdict === 'pass' || outcome.cause === 'channel') return outcomes.at(-1)!;
  }
  return outcomes.find(({ verdict }) => verdict === 'unknown') ?? outcomes[0]!;
};
