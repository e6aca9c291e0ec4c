import { dirname, join } from 'node:path';
import type { Role } from './manager.js';

export const CONFIG_FILE = 'config.yaml';

export interface Folders {
  readonly configDir: string;
  readonly config: string;
  readonly dataDir: string;
}

/** `root` is where a Linux system's files are mounted. */
export function foldersOf(role: Role | 'station', root = '/'): Folders {
  const windows =
    process.platform === 'win32' &&
    join(process.env.ProgramData ?? 'C:\\ProgramData', 'Rollcall', role);
  const configDir = windows || join(root, 'etc/rollcall', role);
  return {
    configDir,
    config: join(configDir, CONFIG_FILE),
    dataDir: windows || join(root, 'var/lib/rollcall', role),
  };
}

/** Where any user may leave a test record for the agent's service to send. */
export function inboxFolder(root = '/'): string {
  return join(dirname(foldersOf('agent', root).dataDir), 'inbox');
}

/**
 * Undefined unless `dataDir` is the service's. It goes by the path, since a service's environment
 * is not a user's.
 */
export function inboxBeside(dataDir: string): string | undefined {
  return /[\\/]rollcall[\\/]agent$/i.test(dataDir) ? join(dirname(dataDir), 'inbox') : undefined;
}

/** On Windows; systemd has its journal. */
export function logFileOf(role: Role, dataDir: string): string {
  return join(dataDir, 'logs', `${role}.log`);
}
