import { EventEmitter, on } from 'node:events';
import { Agent, type Output } from '../agent/agent.js';
import type { Device } from '../inventory/device.js';
import { type DeviceChange, diff, type TrackedDevice } from '../inventory/diff.js';
import type { HostState } from '../inventory/state.js';
import type { Scanner } from '../probes/scanner.js';
import type { Log } from '../support/log.js';

export interface StateWatchOptions {
  /** In seconds. */
  readonly interval?: number;
  readonly shows?: (device: Device) => boolean;
  readonly signal?: AbortSignal;
  readonly log: Log;
}

/**
 * The present state, and then each new one with what changed. States wait for a slow reader. It
 * ends when the signal aborts.
 */
export async function* watchStates(
  scanner: Scanner,
  { interval, shows = () => true, signal, log }: StateWatchOptions,
): AsyncGenerator<{ state: HostState; changes: DeviceChange[] }, void> {
  if (signal?.aborted) return;
  const emitter = new EventEmitter();
  const states = on(emitter, 'state', { signal }) as AsyncIterableIterator<[HostState]>;
  const output: Output = { update: (state) => void emitter.emit('state', state) };
  const intervalMs = interval && interval * 1000;
  const agent = new Agent({ scanner, outputs: [output], intervalMs, log });
  let stopping: Promise<void> | undefined;
  function stop(): Promise<void> {
    stopping ??= agent.stop();
    return stopping;
  }
  // The reader may never ask for another state. If it does, it learns of a failure to stop.
  const onAbort = (): void => void stop().catch(() => {});
  try {
    await agent.start();
    signal?.addEventListener('abort', onAbort);
    let before: TrackedDevice[] | undefined;
    for await (const [state] of states) {
      if (signal?.aborted) return;
      const devices = state.devices.filter(shows);
      yield { state: { ...state, devices }, changes: diff(before ?? devices, devices) };
      before = devices;
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    signal?.removeEventListener('abort', onAbort);
    await states.return?.();
    await stop();
  }
}
