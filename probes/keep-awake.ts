import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

/** The lock lasts as long as `cat`, whose input closes when this process ends, however it ends. */
function inhibitSleep(): () => void {
  const holder = spawn(
    'systemd-inhibit',
    ['--what=sleep:idle', '--mode=block', '--who=Rollcall', '--why=Checking this unit', 'cat'],
    // Without a terminal, it cannot ask for a password.
    { stdio: ['pipe', 'ignore', 'ignore'], detached: true },
  );
  holder.on('error', () => {});
  holder.unref();
  (holder.stdin as Socket).unref();
  return () => holder.stdin.destroy();
}

/**
 * Asks the system not to sleep until the result is called or the process ends. A refusal is no
 * error: a sleep is noticed in any case.
 */
export async function keepAwake(): Promise<() => void> {
  try {
    if (process.platform === 'linux') return inhibitSleep();
    if (process.platform === 'win32')
      return (await import('./windows/native/power-request.js')).requestPower();
  } catch {
    // The check goes on without it.
  }
  return () => {};
}
