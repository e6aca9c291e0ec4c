// The touch test through libfprint.
import { messageOf } from '../../support/text.js';
import type { DeviceTest, Outcome, TestContext } from '../device-test.js';
import type * as Libfprint from './libfprint.js';
import type { LibraryError, Reader } from './libfprint.js';
import { deniedFile, findReader, isHeld, isOnlyReader } from './linux-reader.js';
import * as say from './outcomes.js';

type Library = typeof Libfprint;

/**
 * The match-on-chip drivers whose `identify` waits for a finger when there are no prints, and
 * stores nothing. Others, such as synaptics, answer at once, or may rewrite the chip's storage, and
 * are not opened.
 */
const CHIP_DRIVERS = ['elanmoc', 'fpcmoc', 'goodixmoc', 'virtual_device_storage'];
/** These never report a finger, so their answer is the only sign of one. */
const SILENT_DRIVERS = ['elanmoc'];
/** A quicker answer from one of those may have come without a finger. */
const SHORTEST_WAIT_MS = 500;
/** libfprint answers only once the finger is off. One that stays for this long is asked to go. */
const LINGER_MS = 1000;

/** FpDeviceError */
const NOT_SUPPORTED = 1;
const ALREADY_OPEN = 3;
const BUSY = 4;
const DATA_NOT_FOUND = 7;
const TOO_HOT = 0x101;

const HELD = say.unknown(
  'Another program holds the reader. Stop it (`systemctl stop fprintd`) and test again.',
);
const WOULD_ERASE = say.unknown(
  "libfprint could not list the reader's prints, and was stopped before it erased them. Try the reader with fprintd.",
);
const NO_WAIT = say.unknown(
  'The reader answered without a sign of a finger. Keep off it until asked, and test again.',
);
const NOT_LIFTED: Outcome = {
  verdict: 'unknown',
  cause: 'not-lifted',
  reason:
    'The finger was not lifted, so the reader gave no reading. If no finger was on it, the reader is faulty.',
};

function denied(what: string): Outcome {
  return say.unknown(`This user may not open ${what}. Run as root, or allow it with a udev rule.`);
}

/** For an error that is no fault of the reader. */
function obstacle({ domain, code, message }: LibraryError): Outcome | undefined {
  if (/access denied|permission denied|not permitted/i.test(message)) return denied('the reader');
  if (/resource busy/i.test(message)) return HELD;
  if (domain !== 'device') return undefined;
  if (code === BUSY || code === ALREADY_OPEN) return HELD;
  if (code === TOO_HOT)
    return say.unknown('libfprint is letting the reader cool. Test again in a few minutes.');
  if (code === NOT_SUPPORTED) return say.unknown(`libfprint cannot use this reader: ${message}`);
  return undefined;
}

async function chooseReader(library: Library, context: TestContext): Promise<Reader | Outcome> {
  const isAlone = isOnlyReader(context);
  const unanswered = say.unknown(
    'One of the readers does not answer libfprint. Unplug the others and test again.',
  );
  await context.setDeadline(say.OPEN_MS, isAlone ? say.NO_ANSWER : unanswered);
  let probeError: string | undefined;
  library.onLog('context', (message) => {
    probeError ??= /initiali[sz]ation error: (.*)/.exec(message)?.[1];
  });
  const readers = await library.listReaders();
  const reader = findReader(context, readers);
  if (reader) return reader;
  if (probeError !== undefined) {
    const failure = isAlone ? say.doesNotOpen(probeError) : unanswered;
    return obstacle({ domain: 'other', code: 0, message: probeError }) ?? failure;
  }
  if (readers.length > 0 && !isAlone)
    return say.unknown(
      "None of libfprint's readers is known to be this one. Update libfprint, or unplug the others.",
    );
  return say.unknown(
    "libfprint does not serve this reader. Update libfprint, or run the maker's test as a step.",
  );
}

/**
 * While it opens, goodixmoc erases every print if it cannot list them. It warns first, and is held
 * there for good.
 */
function preventErasing(library: Library, context: TestContext): void {
  library.onLog('goodixmoc', (message) => {
    if (!/storage/i.test(message)) return;
    void context.setDeadline(0, WOULD_ERASE);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, say.OPEN_MS);
    process.kill(process.pid, 'SIGKILL');
  });
}

async function awaitTouch(
  library: Library,
  reader: Reader,
  context: TestContext,
): Promise<Outcome> {
  const { signal, timeoutMs, messages } = context;
  const started = performance.now();
  let shown: string | undefined;
  const ask = async (instruction: string, otherwise: Outcome): Promise<void> => {
    if (instruction === shown) return;
    shown = instruction;
    await context.setDeadline(Math.max(0, started + timeoutMs - performance.now()), otherwise);
    await context.instruct(instruction);
  };
  let sawFinger = false;
  let lingering: NodeJS.Timeout | undefined;
  library.onFinger(reader, (isPresent) => {
    sawFinger ||= isPresent;
    clearTimeout(lingering);
    if (isPresent)
      lingering = setTimeout(() => void ask(messages.liftFinger, NOT_LIFTED), LINGER_MS);
  });
  await ask(reader.isSwiped ? messages.swipe : messages.touch, say.noTouch(timeoutMs));

  for (let retries = 0; !signal.aborted; retries++) {
    const asked = performance.now();
    const error = await library.scan(reader, signal);
    const answered = performance.now();
    clearTimeout(lingering);
    if (signal.aborted) break;
    if (error?.domain === 'retry') {
      await ask(messages.touchAgain, say.UNREADABLE);
      continue;
    }
    const isUnenrolled =
      error?.domain === 'device' && error.code === DATA_NOT_FOUND && !reader.takesImages;
    if (error && !isUnenrolled) return obstacle(error) ?? say.readerError(error.message);
    const waited = SILENT_DRIVERS.includes(reader.driver) && answered - asked >= SHORTEST_WAIT_MS;
    if (!reader.takesImages && !sawFinger && !waited) return NO_WAIT;
    return say.sensed({ driver: reader.driver, waitedMs: Math.round(answered - started), retries });
  }
  return say.STOPPED;
}

export const run: DeviceTest = async (context) => {
  // Before libfprint lists the readers, which resets some of them.
  if (isHeld(context)) return HELD;
  const deviceFile = deniedFile(context);
  if (deviceFile) return denied(deviceFile);

  let library: Library;
  try {
    library = await import('./libfprint.js');
  } catch (error) {
    return say.unknown(
      `Install libfprint 1.94 or later (on Debian, libfprint-2-2). ${messageOf(error)}`,
    );
  }
  library.forbidCoreDump();
  preventErasing(library, context);

  const reader = await chooseReader(library, context);
  if ('verdict' in reader) return reader;
  if (!reader.takesImages && !CHIP_DRIVERS.includes(reader.driver))
    return say.unknown(
      `libfprint's ${reader.driver} driver is not known to sense a finger without enrolment. Run the maker's test as a step.`,
    );

  await context.setDeadline(say.OPEN_MS, say.NO_ANSWER);
  const error = await library.openReader(reader, context.signal);
  if (error) return obstacle(error) ?? say.doesNotOpen(error.message);
  const outcome = await awaitTouch(library, reader, context);
  // A driver may crash while it closes a faulty reader, so the outcome is handed in first.
  await context.setDeadline(0, outcome);
  await library.closeReader(reader);
  return outcome;
};
