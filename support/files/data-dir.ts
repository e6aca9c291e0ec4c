import { homedir } from 'node:os';
import { join } from 'node:path';

export function defaultDataDir(env: NodeJS.ProcessEnv): string {
  if (process.platform === 'win32') return join(env.LOCALAPPDATA || homedir(), 'Rollcall');
  if (process.platform === 'darwin')
    return join(homedir(), 'Library', 'Application Support', 'Rollcall');
  return join(env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'rollcall');
}
