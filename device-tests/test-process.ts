// The process in which one device test runs.
import { MESSAGES } from '../support/languages/index.js';
import { messageOf } from '../support/text.js';
import type { DeviceTest, FromTest, Outcome, TestRequest, ToTest } from './device-test.js';

/** For a test whose station has gone to put its device back as it was. */
const GRACE_MS = 1000;

const stop = new AbortController();

/** Resolves once the message is on its way, so that a blocking call can follow. */
function send(message: FromTest): Promise<void> {
  return new Promise((resolve) => process.send!(message, () => resolve()));
}

async function runTest(name: string, request: TestRequest): Promise<Outcome> {
  try {
    const { run } = (await import(`./${name}/index.js`)) as { run: DeviceTest };
    return await run({
      ...request,
      signal: stop.signal,
      messages: MESSAGES[request.language ?? 'en'],
      instruct: (text) => send({ type: 'instruct', text }),
      setDeadline: (ms, otherwise) => send({ type: 'deadline', ms, otherwise }),
    });
  } catch (error) {
    return { verdict: 'unknown', reason: `The test could not run: ${messageOf(error)}` };
  }
}

// Ctrl-C, a closed terminal and a service manager reach this process too. The station decides when
// it ends.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK']) process.on(signal, () => {});
// The station has gone. An ordinary exit would wait for a thread that is stuck in a driver.
process.on('disconnect', () => {
  stop.abort();
  setTimeout(() => process.kill(process.pid, 'SIGKILL'), GRACE_MS);
});
process.on('message', (message: ToTest) => {
  if (message.type === 'stop') return stop.abort();
  void runTest(message.name, message.request).then((outcome) => send({ type: 'outcome', outcome }));
});
