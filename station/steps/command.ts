// A vendor's self-test. No shell reads its arguments.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Outcome } from '../../device-tests/device-test.js';
import { withDeadline } from '../../support/deadline.js';

/** The end of the output is kept, which is where a program says what went wrong. */
const KEPT_BYTES = 900;
/** A program that it left running may keep the output open for ever. */
const LAST_OUTPUT_MS = 500;

/** Rollcall's own variables hold its tokens, and the output goes into the record. */
function environment(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^ROLLCALL_/i.test(name)),
  );
}

async function killWithChildren({ pid }: ChildProcess): Promise<void> {
  if (pid === undefined) return;
  if (process.platform === 'win32') {
    const taskkill = join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'taskkill.exe');
    await withDeadline(
      once(spawn(taskkill, ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore' }), 'exit'),
      2000,
    );
  } else {
    process.kill(-pid, 'SIGKILL');
  }
}

function notStarted(program: string, { code, message }: NodeJS.ErrnoException): Outcome {
  const reasons: Readonly<Record<string, string>> = {
    ENOENT: 'there is no such program. Write a command as a list: [program, argument, argument]',
    EACCES: 'permission is denied',
    EINVAL: 'a batch file needs [cmd, /c, FILE]',
  };
  return {
    verdict: 'unknown',
    reason: `Cannot start ${program}: ${reasons[code ?? ''] ?? message}.`,
  };
}

export async function runCommand(
  [program = '', ...args]: readonly string[],
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Outcome> {
  let child: ChildProcess;
  try {
    // In a process group of its own, so that what it starts can be ended with it.
    const detached = process.platform !== 'win32';
    child = spawn(program, args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: environment(),
      detached,
    });
    await once(child, 'spawn');
  } catch (error) {
    return notStarted(program, error as NodeJS.ErrnoException);
  }
  let tail = Buffer.alloc(0);
  for (const stream of [child.stdout!, child.stderr!])
    stream.on('data', (chunk: Buffer) => {
      tail = Buffer.concat([tail, chunk]).subarray(-KEPT_BYTES);
    });
  const closed = once(child, 'close');

  const ending = await withDeadline(once(child, 'exit', { signal }), timeoutMs).catch(
    () => undefined,
  );
  if (!ending) {
    await killWithChildren(child).catch(() => {});
    child.kill('SIGKILL');
  }
  await withDeadline(closed, LAST_OUTPUT_MS).catch(() => {});
  child.stdout!.destroy();
  child.stderr!.destroy();
  child.unref();

  const output = tail.toString().trim();
  // On Windows, Ctrl-C reaches the program too, and may end it first.
  const wasStopped = signal.aborted && ending?.[0] !== 0;
  if (wasStopped)
    return { verdict: 'unknown', reason: 'It was stopped.', measurements: { output } };
  if (!ending) {
    const reason = `${program} did not finish within ${timeoutMs / 1000} s.`;
    return { verdict: 'fail', cause: 'timeout', reason, measurements: { output } };
  }
  const [status, killer] = ending as [number | null, string | null];
  const measurements = { ...(status !== null && { exitStatus: status }), output };
  if (status === 0) return { verdict: 'pass', reason: `${program} succeeded.`, measurements };
  const how = status === null ? `was ended by ${killer}` : `exited with status ${status}`;
  const lastLine = output.split('\n').at(-1)!.slice(-200);
  return {
    verdict: 'fail',
    cause: 'command-failed',
    reason: `${program} ${how}. ${lastLine}`,
    measurements,
  };
}
