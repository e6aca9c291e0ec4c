import { systemLibrary } from './system-library.js';

const WAIT_TIMEOUT = 258;
const waitForNone = systemLibrary('setupapi').func(
  'uint32_t __stdcall CMP_WaitNoPendingInstallEvents(uint32_t timeoutMs)',
);

export function isInstallingDriver(): boolean {
  return waitForNone(0) === WAIT_TIMEOUT;
}
