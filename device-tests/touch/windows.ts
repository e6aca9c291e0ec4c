// The touch test through the Windows Biometric Framework.
import { setTimeout as delay } from 'node:timers/promises';
import { isRemoteSession } from '../../probes/windows/native/session.js';
import { messageOf } from '../../support/text.js';
import type { DeviceTest, Outcome, TestContext } from '../device-test.js';
import { FocusWindow } from './focus-window.js';
import * as say from './outcomes.js';
import type * as WinBio from './winbio.js';

const CLOSE_MS = 2000;
const E_BAD_CAPTURE = 0x80098008;
const E_DEVICE_FAILURE = 0x80098036;

const REMOTE = "Windows serves no reader over Remote Desktop. Test at the unit's own screen.";
const SERVICE_OFF = 'The Windows Biometric Service is not running. Enable and start WbioSrvc.';
const BUSY = 'Another program is using the reader. Close it and test again.';
const NO_FOCUS =
  "The test's window did not keep the focus. Test again, and tap the strip at the top of the screen.";
const NOT_SERVED =
  'The Biometric Framework does not serve this reader. Install its Windows Hello driver, or turn off Enhanced Sign-in Security.';

/** The HRESULTs that are no fault of the reader. */
const OBSTACLES: Readonly<Record<number, string>> = {
  0x80070005:
    'Windows denied access to the reader. Run the test as the user who is signed in at the screen.',
  0x80070422: SERVICE_OFF, // ERROR_SERVICE_DISABLED
  0x80070426: SERVICE_OFF, // ERROR_SERVICE_NOT_ACTIVE
  0x800706ba: SERVICE_OFF, // RPC_S_SERVER_UNAVAILABLE
  0x800706d9: SERVICE_OFF, // EPT_S_NOT_REGISTERED
  0x80098007: BUSY, // WINBIO_E_ENROLLMENT_IN_PROGRESS
  0x80098010: BUSY, // WINBIO_E_DEVICE_BUSY
  0x80098032: 'A policy forbids biometrics. Enable "Allow the use of biometrics".', // WINBIO_E_DISABLED
  0x80098038: REMOTE, // WINBIO_E_NOT_ACTIVE_CONSOLE
};

/** A session spans every reader, so its failure is this reader's only when there is no other. */
function outcomeOf(status: number, failure?: (detail: string) => Outcome): Outcome {
  const detail = `error 0x${status.toString(16)}.`;
  if (status === E_DEVICE_FAILURE && failure) return failure(detail);
  return say.unknown(
    OBSTACLES[status] ?? `The Biometric Framework gave ${detail} Restart WbioSrvc and test again.`,
  );
}

interface Attempt {
  readonly locate: () => ReturnType<typeof WinBio.locateSensor>;
  readonly sensor: WinBio.Sensor;
  readonly isAlone: boolean;
  readonly window: FocusWindow;
}

async function awaitTouch(
  { locate, sensor, isAlone, window }: Attempt,
  context: TestContext,
): Promise<Outcome> {
  const { signal, timeoutMs } = context;
  const started = performance.now();
  const ended = delay(timeoutMs, undefined, { signal }).catch(() => undefined);
  let retries = 0;
  let otherTouches = 0;
  for (;;) {
    const touch = await Promise.race([ended, locate()]);
    if (!touch) break;
    const { status, id } = touch;
    if (status === 0 && id === sensor.id)
      return say.sensed({
        firmware: sensor.firmware,
        waitedMs: Math.round(performance.now() - started),
        retries,
      });
    if (status !== 0 && status !== E_BAD_CAPTURE)
      return outcomeOf(status, isAlone ? say.readerError : undefined);
    if (status === 0) otherTouches++;
    else retries++;
    const instruction = status === 0 ? context.messages.otherReader : context.messages.touchAgain;
    window.show(instruction);
    await context.instruct(instruction);
  }
  if (signal.aborted) return say.STOPPED;
  if (!window.keptFocus) return say.unknown(NO_FOCUS);
  return {
    ...(retries > 0 ? say.UNREADABLE : say.noTouch(timeoutMs)),
    measurements: { otherTouches, retries },
  };
}

export const run: DeviceTest = async (context) => {
  if (isRemoteSession()) return say.unknown(REMOTE);
  let winbio: typeof WinBio;
  try {
    winbio = await import('./winbio.js');
  } catch (error) {
    return say.unknown(`Add the Windows Biometric Framework to this Windows. ${messageOf(error)}`);
  }

  const unanswered = say.unknown(
    'The Windows Biometric Service does not answer. Restart WbioSrvc and test again.',
  );
  await context.setDeadline(say.OPEN_MS, unanswered);
  const { status, sensors } = winbio.listSensors();
  if (status !== 0) return outcomeOf(status);
  const wanted = context.device.instanceId?.toUpperCase();
  const sensor = sensors.find(({ instanceId }) => instanceId.toUpperCase() === wanted);
  if (!sensor) return say.unknown(NOT_SERVED);

  const isAlone = sensors.length === 1;
  await context.setDeadline(say.OPEN_MS, isAlone ? say.NO_ANSWER : unanswered);
  const opened = winbio.openSession();
  if (opened.status !== 0) return outcomeOf(opened.status, isAlone ? say.doesNotOpen : undefined);

  await context.setDeadline(context.timeoutMs + say.OPEN_MS, say.unknown(NO_FOCUS));
  const window = new FocusWindow(context.messages.touch);
  await context.instruct(context.messages.touch);
  const locate: Attempt['locate'] = () => winbio.locateSensor(opened.session);
  const outcome = await awaitTouch({ locate, sensor, isAlone, window }, context);
  await context.setDeadline(CLOSE_MS, outcome);
  window.close();
  await winbio.closeSession(opened.session);
  return outcome;
};
