import { appendFileSync, existsSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';

/**
 * Writes `path`, and keeps the older parts as `path.1` and up. A full disk or a locked file loses
 * log lines, and nothing else.
 */
export function rotatingLog(path: string, maxBytes = 2 * 2 ** 20, older = 4): Writable {
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch {
      // There is nowhere to say so.
    }
  };
  const rotate = (): void => {
    // First the file that a reader may have locked, so that a failure leaves the older ones alone.
    renameSync(path, `${path}.0`);
    for (let part = older; part > 0; part--)
      if (existsSync(`${path}.${part - 1}`)) renameSync(`${path}.${part - 1}`, `${path}.${part}`);
  };
  attempt(() => mkdirSync(dirname(path), { recursive: true }));
  return new Writable({
    write(chunk: Buffer, _, done) {
      attempt(() => statSync(path).size + chunk.length > maxBytes && rotate());
      attempt(() => appendFileSync(path, chunk));
      done();
    },
  });
}
