import { type Role, ROLES, type ServiceManager } from '../../installer/service/manager.js';
import { InputError } from '../../support/input-error.js';
import { systemdManager } from '../../installer/service/systemd.js';

export function roleOf(name = 'agent'): Role {
  const role = ROLES.find((known) => known === name);
  if (!role) throw new InputError('The service is "agent" or "server".');
  return role;
}

export async function managerFor(role: Role, root?: string): Promise<ServiceManager> {
  if (process.platform === 'linux') return systemdManager(role, root);
  if (process.platform !== 'win32')
    throw new InputError('Rollcall installs its services on Windows, and on Linux with systemd.');
  if (root) throw new InputError('--root is for Linux.');
  return (await import('../../installer/service/windows/manager.js')).windowsManager(role);
}

export function needAdministrator(): void {
  if (process.geteuid?.()) throw new Error('This needs root. Run it with sudo.');
}
