import { spawn, type SpawnOptions } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { defer, scratch } from './scope.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = `${ROOT}dist/cli/main.js`;

export async function until<T>(
  condition: () => T | Promise<T>,
  what: () => string = () => String(condition),
  ms = 100_000,
) {
  for (const deadline = Date.now() + ms; Date.now() < deadline;) {
    const result = await condition();
    if (result) return result;
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  throw new Error(`Gave up waiting for ${what()}`);
}

/** A process that is killed when the test ends. */
export function start(
  command: string,
  args: string[],
  options: SpawnOptions & { input?: string } = {},
) {
  const child = spawn(command, args, options);
  let ended = false;
  const exited = once(child, 'close')
    .then(([status]) => status as number | null)
    .finally(() => (ended = true));
  const self = {
    child,
    exited,
    stdout: '',
    stderr: '',
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      if (!options.detached) child.kill(signal);
      else if (!ended) process.kill(-child.pid!, signal);
      return exited;
    },
    /** Waits for output on either stream. */
    waitFor(pattern: RegExp, ms?: number) {
      const what = () => `${pattern} from ${command}:\n${(self.stdout + self.stderr).slice(-4000)}`;
      return until(
        () =>
          pattern.exec(self.stdout) ??
          pattern.exec(self.stderr) ??
          (ended ? Promise.reject(new Error(`Exited before ${what()}`)) : null),
        what,
        ms,
      );
    },
  };
  child.stdout?.setEncoding('utf8').on('data', (text) => (self.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (self.stderr += text));
  child.stdin?.on('error', () => {});
  if (options.input !== undefined) child.stdin!.end(options.input);
  defer(() => self.stop('SIGKILL'));
  return self;
}

export async function run(
  command: string,
  args: string[],
  options: SpawnOptions & { input?: string } = {},
) {
  const started = start(command, args, { input: '', ...options });
  const status = await started.exited;
  return { status, stdout: started.stdout, stderr: started.stderr };
}

/** Resolves with the output of a program that must succeed. */
export async function must(
  command: string,
  args: string[],
  options: SpawnOptions & { input?: string } = {},
) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0)
    throw new Error(`${command} ${args.join(' ')} exited with ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Keeps the developer's own settings and state out of a test. */
function isolated(options) {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !key.startsWith('ROLLCALL_')),
  );
  return { ...options, env: { ...env, XDG_STATE_HOME: scratch(), ...options.env } };
}

export const rollcall = (args: string[], options = {}) =>
  run(process.execPath, [MAIN, ...args], isolated(options));
export const startRollcall = (args: string[], options = {}) =>
  start(process.execPath, [MAIN, ...args], isolated(options));

const FIRST_PORT = 12_000;
const PORT_BLOCKS = 20;
const PORTS_PER_BLOCK = 1000;
let nextPort = Math.floor(Math.random() * PORTS_PER_BLOCK);

/** Free for TCP and UDP, and below the range that the system hands to outgoing connections. */
export async function freePort(): Promise<number> {
  // Each worker has its own block, so none takes a port that another is about to use, or has let go
  // for a restart.
  const block = Number(process.env.VITEST_POOL_ID ?? 0) % PORT_BLOCKS;
  const port = FIRST_PORT + block * PORTS_PER_BLOCK + (nextPort++ % PORTS_PER_BLOCK);
  const [tcp, udp] = [
    createServer().listen(port, '127.0.0.1'),
    createSocket('udp4').bind(port, '127.0.0.1'),
  ];
  const results = await Promise.allSettled([once(tcp, 'listening'), once(udp, 'listening')]);
  await Promise.all([
    new Promise((done) => tcp.close(done)),
    new Promise((done) => udp.close(done)),
  ]);
  return results.every(({ status }) => status === 'fulfilled') ? port : freePort();
}
