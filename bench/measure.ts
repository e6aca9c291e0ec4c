import { fork } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { ROOT } from '../test/rigs/process.js';
import { defer } from '../test/rigs/scope.js';

export const PROGRAMS = `${ROOT}bench/programs`;

export function percentile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

export const median = (values: readonly number[]): number => percentile(values, 0.5);

/** Three significant digits. */
export const round = (value: number): string =>
  value.toLocaleString('en', { maximumSignificantDigits: 3 });

/** `met` is left out where there is no target. A miss is a result, and does not fail the run. */
export function report(what: string, figures: string, met?: boolean): void {
  console.log(`${met === undefined ? '    ' : met ? 'met ' : 'MISS'}  ${what}: ${figures}`);
}

/** In milliseconds. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/**
 * The median time of each piece of work. They take turns, so that all meet the same noise; the
 * first turn warms caches.
 */
export async function inTurns<K extends string>(
  turns: number,
  works: Record<K, () => Promise<unknown>>,
): Promise<Record<K, number>> {
  const times = new Map((Object.keys(works) as K[]).map((name) => [name, [] as number[]]));
  for (let turn = 0; turn <= turns; turn++)
    for (const [name, list] of times) list.push(await timed(works[name]));
  return Object.fromEntries(
    [...times].map(([name, list]) => [name, median(list.slice(1))]),
  ) as Record<K, number>;
}

/** Resident memory in MB: now, or at its highest so far. */
export function memoryOf(pid: number, field: 'VmRSS' | 'VmHWM' = 'VmRSS'): number {
  return (
    (Number(
      new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))![1],
    ) *
      1024) /
    1e6
  );
}

/** Milliseconds that a process's threads have spent on a core. */
export function cpuTimeOf(pid: number): number {
  const of = (thread: string): number =>
    parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8')) / 1e6;
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + of(thread), 0);
}

export interface Program {
  readonly pid: number;
  /** Calls one of the functions that the program serves. */
  call<T>(name: string, ...args: unknown[]): Promise<T>;
  stop(): void;
}

/** Starts one of `programs/`, which run the built code. */
export function startProgram(file: string): Program {
  const child = fork(`${PROGRAMS}/${file}`, { execArgv: [] });
  const stop = (): void => void child.kill('SIGKILL');
  defer(stop);
  const call = <T>(name: string, ...args: unknown[]): Promise<T> =>
    new Promise((resolve, reject) => {
      const ended = (): void => reject(new Error(`${file} ended in ${name}().`));
      child.once('exit', ended).once('message', ([result]: [T]) => {
        child.off('exit', ended);
        resolve(result);
      });
      child.send([name, args]);
    });
  return { pid: child.pid!, call, stop };
}
