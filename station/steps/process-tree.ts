// Ends a command with all that it started.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { withDeadline } from '../../support/deadline.js';
import { systemProgram } from './windows-script.js';

/** A process may start another between being listed and being killed. */
const SWEEPS = 3;

/** Empty for a process that has ended, or is another user's. */
function readProc(pid: number, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** A daemon leaves its group and its parent, but keeps its environment. */
function labelledWithDescendants(label: string): Set<number> {
  const pids = readdirSync('/proc').map(Number).filter(Number.isInteger);
  const parents = new Map(
    pids.map((pid) => [pid, Number(/^PPid:\s*(\d+)/m.exec(readProc(pid, 'status'))?.[1])]),
  );
  const found = new Set(pids.filter((pid) => readProc(pid, 'environ').includes(label)));
  for (const member of found) {
    for (const [pid, parent] of parents) if (parent === member) found.add(pid);
  }
  return found;
}

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It has ended, or is another user's.
  }
}

/** `pid` leads a process group, and only its environment was given the variable `label`. */
export async function killProcessTree(pid: number, label: string): Promise<void> {
  if (process.platform === 'win32') {
    const args = ['/pid', String(pid), '/t', '/f'];
    const taskkill = spawn(systemProgram('taskkill.exe'), args, { stdio: 'ignore' });
    await withDeadline(once(taskkill, 'exit'), 2000);
    return;
  }
  try {
    for (let sweep = 0; sweep < SWEEPS && process.platform === 'linux'; sweep++) {
      for (const member of labelledWithDescendants(label)) kill(member);
    }
  } finally {
    kill(-pid);
  }
}
