import { once } from 'node:events';
import { withCleanUp } from '../app/clean-up.js';
import type { Defer } from '../app/resources.js';
import { EXIT } from './exit.js';

const stop = new AbortController();

/** Does what a signal does, for a service manager that sends none. */
export function requestStop(): void {
  stop.abort();
}

/** From this call on, Ctrl-C and its like abort the signal instead of ending the process. */
export function stopSignal(): AbortSignal {
  // The handlers stay: npm passes on a Ctrl-C that the terminal has delivered already.
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(name, requestStop);
  return stop.signal;
}

/**
 * Runs `start`, waits for a signal to stop, and then runs what was deferred, last first; also if
 * `start` fails.
 */
export function runUntilStopped(start: (defer: Defer) => Promise<void>): Promise<number> {
  const signal = stopSignal();
  return withCleanUp(async (defer) => {
    await start(defer);
    if (!signal.aborted) await once(signal, 'abort');
    return EXIT.ok;
  });
}
