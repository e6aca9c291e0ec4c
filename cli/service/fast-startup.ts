import type { Log } from '../../support/log.js';

/**
 * Windows' Fast Startup hibernates services as they are, so a stopped one is still stopped after
 * "Shut down".
 */
export function warnOfFastStartup(log: Log): void {
  if (process.platform !== 'win32') return;
  log.warn(
    'The service starts at the next full boot. With Fast Startup, "Shut down" does not lead to one: ' +
      'turn this machine off with "shutdown /s /t 0" or Sysprep, or restart it.',
  );
}
