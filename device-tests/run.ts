import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { DeviceTestName } from '../inventory/manifest/tests.js';
import { programFile } from '../support/installation.js';
import { withDeadline } from '../support/deadline.js';
import {
  type FromTest,
  type Outcome,
  STOPPED,
  type TestRequest,
  type ToTest,
} from './device-test.js';

/** Until the test sets a deadline of its own. */
const START_MS = 60_000;
/** For a stopped test to put its device back as it was, and for a killed one to let go of it. */
const GRACE_MS = 1000;

/**
 * With these flags of a program that uses the API, Node would refuse a file, wait for a debugger or
 * run that program again.
 */
const NOT_INHERITED = /^(-e$|-pe?$|--eval|--print|--input-type|--inspect)/;
/** Those of them whose value is the next argument. */
const TAKES_VALUE = /^(-e|-pe?|--eval|--print|--input-type|--inspect-port)$/;

const NOT_STARTED: Outcome = {
  verdict: 'unknown',
  reason: 'The test did not start in time. Test again.',
};

/**
 * Runs a test in a process of its own. It resolves by the test's deadline, whatever the driver
 * does.
 */
export async function runDeviceTest(
  name: DeviceTestName,
  request: TestRequest,
  onInstruction: (text: string) => void,
  signal: AbortSignal,
): Promise<Outcome> {
  if (signal.aborted) return STOPPED;
  const execArgv = process.execArgv.filter(
    (flag, index, all) => !NOT_INHERITED.test(flag) && !TAKES_VALUE.test(all[index - 1] ?? ''),
  );
  // Its output is dropped: a library's debug log could hold what a sensor read.
  const child = fork(programFile('device-tests/test-process.js'), {
    execArgv,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const send = (message: ToTest): void => void child.send(message, () => {});
  const exited = once(child, 'exit').then(
    ([status, killer]) => String(killer ?? `exit status ${status}`),
    (error: Error) => error.message,
  );
  const finished = new Promise<Outcome>((resolve) => {
    child.on(
      'message',
      (message: FromTest) => message.type === 'outcome' && resolve(message.outcome),
    );
    void exited.then((how) =>
      resolve({ verdict: 'unknown', reason: `The test ended without a result (${how}).` }),
    );
  });

  let isOver = false;
  let timer: NodeJS.Timeout | undefined;
  let onAbort = (): void => {};
  const cutShort = new Promise<Outcome>((resolve) => {
    timer = setTimeout(resolve, START_MS, NOT_STARTED);
    onAbort = () => resolve(STOPPED);
    child.on('message', (message: FromTest) => {
      if (isOver) return;
      if (message.type === 'instruct') onInstruction(message.text);
      if (message.type !== 'deadline') return;
      clearTimeout(timer);
      timer = setTimeout(resolve, message.ms, message.otherwise);
    });
  });
  signal.addEventListener('abort', onAbort);

  send({ type: 'start', name, request });
  const outcome = await Promise.race([finished, cutShort]);
  isOver = true;
  send({ type: 'stop' });
  await withDeadline(finished, GRACE_MS).catch(() => {});
  child.kill('SIGKILL');
  // A process that is stuck in the kernel outlasts even that.
  await withDeadline(exited, GRACE_MS).catch(() => {});
  clearTimeout(timer);
  signal.removeEventListener('abort', onAbort);
  child.unref();
  child.channel?.unref();
  return outcome;
}
