// A vendor's self-test. Its arguments stay text.
import { isUtf8 } from 'node:buffer';
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { Outcome } from '../../device-tests/device-test.js';
import { withDeadline } from '../../support/deadline.js';
import { killProcessTree } from './process-tree.js';
import { scriptLaunch } from './windows-script.js';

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

/** Windows' console programs print in the OEM code page, unless they have chosen UTF-8. */
async function decodeOutput(tail: Buffer): Promise<string> {
  // The cut may have fallen inside a character.
  const start = tail.length < KEPT_BYTES ? 0 : tail.findIndex((byte) => byte >> 6 !== 0b10);
  const whole = tail.subarray(Math.max(start, 0));
  if (process.platform !== 'win32' || isUtf8(whole)) return whole.toString();
  const native = await import('../../probes/windows/native/code-page.js').catch(() => undefined);
  return native?.decodeOem(tail) ?? tail.toString();
}

function notStarted(program: string, { code, message }: NodeJS.ErrnoException): Outcome {
  const reasons: Readonly<Record<string, string>> = {
    ENOENT: 'there is no such program. Write a command as a list: [program, argument, argument]',
    EACCES: 'permission is denied',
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
  const label = `STEP_${randomBytes(8).toString('hex')}`;
  let child: ChildProcess;
  try {
    // In a process group of its own, so that what it starts can be ended with it.
    const detached = process.platform !== 'win32';
    const launch = scriptLaunch(program, args) ?? { file: program, args };
    child = spawn(launch.file, launch.args, {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { ...environment(), ...launch.variables, [label]: '1' },
      windowsVerbatimArguments: launch.windowsVerbatimArguments,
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
    await killProcessTree(child.pid!, label).catch(() => {});
    child.kill('SIGKILL');
  }
  await withDeadline(closed, LAST_OUTPUT_MS).catch(() => {});
  child.stdout!.destroy();
  child.stderr!.destroy();
  child.unref();

  const output = (await decodeOutput(tail)).trim();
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
