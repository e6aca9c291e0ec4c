import { WIN } from '../abi.js';
import { kernel32, user32 } from './win32.js';

/** Services run in session 0, which is not the console's, and which no remote client can have. */
function isServiceSession(): boolean {
  const session = new Uint32Array(1);
  return kernel32.ProcessIdToSessionId(process.pid, session) !== 0 && session[0] === 0;
}

export function isRemoteSession(): boolean {
  return !isServiceSession() && user32.GetSystemMetrics(WIN.SM_REMOTESESSION) !== 0;
}
