import { fileURLToPath } from 'node:url';
import { type Role, ROLES, type ServiceManager } from '../../installer/service/manager.js';
import { InputError } from '../../support/input-error.js';
import { systemdManager } from '../../installer/service/systemd.js';
import { type SignIn, xdgSignIn } from '../../installer/service/sign-in.js';
import { programFile } from '../../support/installation.js';

export const PROGRAM = {
  node: process.execPath,
  main: fileURLToPath(programFile('cli/main.js')),
};

export function roleOf(name = 'agent'): Role {
  const role = ROLES.find((known) => known === name);
  if (!role) throw new InputError('The service is "agent", "server" or "station".');
  return role;
}

/** Otherwise it is Windows. */
function isLinux(root?: string): boolean {
  if (process.platform === 'linux') return true;
  if (process.platform !== 'win32')
    throw new InputError('Rollcall installs its services on Windows, and on Linux with systemd.');
  if (root) throw new InputError('--root is for Linux.');
  return false;
}

export async function signInFor(root?: string): Promise<SignIn> {
  if (isLinux(root)) return xdgSignIn(root);
  return (await import('../../installer/service/windows/sign-in.js')).windowsSignIn();
}

export async function managerFor(role: Role, root?: string): Promise<ServiceManager> {
  if (isLinux(root)) return systemdManager(role, root);
  return (await import('../../installer/service/windows/manager.js')).windowsManager(role);
}

export function needAdministrator(): void {
  if (process.geteuid?.()) throw new Error('This needs root. Run it with sudo.');
}
