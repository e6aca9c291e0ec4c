// The interface of a device test. Each is the function `run` of `NAME/index.ts`, and has a process
// to itself, which is killed at its deadline. So it may call a driver that never returns.
import type { Measurements, Verdict } from '../inventory/check/result.js';
import type { Device } from '../inventory/device.js';
import type { TestSettings } from '../inventory/manifest/model.js';
import type { Language, Messages } from '../support/languages/index.js';

export interface Outcome {
  /** Unknown when the test could not be made. The reason then says what to do. */
  readonly verdict: Verdict;
  readonly reason: string;
  readonly cause?: string;
  /** Figures only: never an image, a template or sound. */
  readonly measurements?: Measurements;
}

export function unknown(reason: string): Outcome {
  return { verdict: 'unknown', reason };
}

export const STOPPED = unknown('It was stopped.');

export interface TestRequest {
  readonly device: Device;
  /** All of the unit's devices, this one too. */
  readonly devices: readonly Device[];
  /** The manifest's row, with the keys that the test declares in `DEVICE_TESTS`. */
  readonly row: TestSettings;
  /** The rate that the row asks of this device. */
  readonly baud?: number;
  /** The operator has yet to fit the test's plug. */
  readonly isUnplugged?: boolean;
  readonly sysroot?: string;
  /** How long the operator may take. */
  readonly timeoutMs: number;
  readonly language?: Language;
}

export interface TestContext extends TestRequest {
  /**
   * Aborts shortly before the process is killed, so that a test that is not stuck can put things
   * back.
   */
  readonly signal: AbortSignal;
  /** In the operator's language, for `instruct`. An outcome is in English. */
  readonly messages: Messages;
  /** Tells the operator what to do, or what is going on. */
  instruct(text: string): Promise<void>;
  /** Unless the test ends or calls this again within `ms`, its outcome is `otherwise`. */
  setDeadline(ms: number, otherwise: Outcome): Promise<void>;
}

/** What it throws makes the result unknown. */
export type DeviceTest = (context: TestContext) => Promise<Outcome>;

export type ToTest = { type: 'start'; name: string; request: TestRequest } | { type: 'stop' };
export type FromTest =
  | { type: 'instruct'; text: string }
  | { type: 'deadline'; ms: number; otherwise: Outcome }
  | { type: 'outcome'; outcome: Outcome };
