// `test: tone`: the unit's speaker plays, and this microphone must hear it.
import type { DeviceTest, Outcome, TestContext } from '../device-test.js';
import type { Hearing } from './analysis.js';
import { Obstacle, type Route } from './route.js';
import { speakerFor } from './speaker.js';
import { conclusiveTrial, tryChannel } from './trial.js';
import { verdictOn } from './verdict.js';

/** A trial takes three to five seconds. The rest is for a machine under load. */
const TRIAL_MS = 30_000;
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

async function testRoute(route: Route, context: TestContext): Promise<Outcome> {
  const named = context.row.channels;
  const hearings = new Map<number, Hearing>();
  // The first trial tells how many there are.
  let outputChannels = 1;
  try {
    for (let channel = 0; channel < (named ? Math.max(...named) : outputChannels); channel++) {
      if (named && !named.includes(channel + 1)) continue;
      await context.instruct(context.messages.playingTones(channel + 1));
      const trial = await conclusiveTrial(async () => {
        await context.setDeadline(TRIAL_MS, STALLED);
        return tryChannel(route, channel, context.signal);
      });
      hearings.set(channel, trial.hearing);
      outputChannels = trial.outputChannels;
    }
  } catch (error) {
    if (error instanceof Obstacle) return unknown(error.message, error.cause);
    throw error;
  }
  return verdictOn(hearings, outputChannels, route);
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
