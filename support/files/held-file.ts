// On Windows a file cannot be replaced or removed while another program, such as a virus scanner,
// has it open.
import { renameSync, rmSync } from 'node:fs';

const HELD = new Set(['EPERM', 'EACCES', 'EBUSY']);
const PATIENCE_MS = 10_000;
const STEP_MS = 20;

function retryWhileHeld(change: () => void): void {
  const deadline = performance.now() + PATIENCE_MS;
  for (;;) {
    try {
      return change();
    } catch (error) {
      const isHeld =
        process.platform === 'win32' && HELD.has((error as NodeJS.ErrnoException).code ?? '');
      if (!isHeld || performance.now() > deadline) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STEP_MS);
    }
  }
}

export function moveFile(from: string, to: string): void {
  retryWhileHeld(() => renameSync(from, to));
}

export function removeFile(path: string): void {
  retryWhileHeld(() => rmSync(path, { force: true }));
}
