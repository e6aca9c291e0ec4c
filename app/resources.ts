// What a long-running process holds: ports, and its data folder.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Registers what to do when the process stops. The last to be registered runs first. */
export type Defer = (cleanUp: () => unknown) => void;

/** Turns a failure to listen into advice. */
export async function listening<T>(
  start: Promise<T>,
  what: string,
  port: number,
  flag: string,
): Promise<T> {
  return start.catch((cause: NodeJS.ErrnoException) => {
    const problem = { EADDRINUSE: 'is already in use', EACCES: 'needs more rights' }[
      cause.code ?? ''
    ];
    if (!problem || !['listen', 'bind'].includes(cause.syscall ?? '')) throw cause;
    throw new Error(`Port ${port}, for ${what}, ${problem}. Choose another with ${flag} N.`, {
      cause,
    });
  });
}

/**
 * Keeps a second process of the same role out of a data folder. The lock is a local socket, so it
 * ends with its process.
 */
export async function lockDataDir(dataDir: string, role: string, defer: Defer): Promise<void> {
  mkdirSync(dataDir, { recursive: true, mode: 0o700 });
  const name = `rollcall-${createHash('sha256')
    .update(`${role} ${realpathSync(dataDir)}`)
    .digest('hex')
    .slice(0, 24)}`;
  const abstract = { linux: `\0${name}`, win32: `\\\\.\\pipe\\${name}` }[
    process.platform as string
  ];
  const address = abstract ?? join(tmpdir(), name);
  if (!abstract) {
    // A socket file outlives a crash.
    const knock = connect(address);
    await once(knock, 'connect').then(
      () => knock.destroy(),
      () => rmSync(address, { force: true }),
    );
  }
  const lock = createServer((socket) => socket.destroy());
  await once(lock.listen(address), 'listening').catch((cause: NodeJS.ErrnoException) => {
    throw cause.code === 'EADDRINUSE'
      ? new Error(
          `Another Rollcall ${role} is using ${dataDir}. Stop it, or choose another --data-dir.`,
        )
      : cause;
  });
  defer(() => lock.close());
}
