import type { Host, Port, ProbeReport } from '../inventory/device.js';
import type { Kind } from '../inventory/kinds.js';
import { withDeadline } from '../support/deadline.js';
import { messageOf } from '../support/text.js';
import type { Rule } from './classify/identify.js';
import type { Finding } from './finding.js';

/**
 * One probe's outcome. `facts` is plain JSON; a probe that failed part-way keeps what it did read.
 */
export interface Reading<Facts = unknown> extends ProbeReport {
  readonly facts?: Facts;
}

export interface Probe<Facts = unknown> {
  readonly name: string;
  /** What is unknown when this probe fails. */
  readonly kinds: readonly Kind[];
  /**
   * Undefined when the system has no such subsystem. `fail` reports the probe as failed and lets it
   * go on.
   */
  read(fail: (error: unknown) => void): Facts | undefined | Promise<Facts | undefined>;
}

/** What tells this machine from another, even from one with the same disk image. */
export interface HostIdentifiers {
  readonly machineId?: string;
  readonly firmwareId?: string;
  readonly serialNumber?: string;
  /** Of built-in adapters only: a USB adapter goes from unit to unit along a line. */
  readonly macs: readonly string[];
}

export interface Interpretation {
  readonly host: Partial<Omit<Host, 'id'>>;
  readonly identifiers: HostIdentifiers;
  readonly findings: readonly Finding[];
  /**
   * The kinds that the platform's probes look for wherever they may be. Every other kind is
   * unknown.
   */
  readonly covered: readonly Kind[];
  /** Those of them that could not be seen this time. */
  readonly unseen?: readonly Kind[];
  /** What is unknown for a reason that the user can remove. */
  readonly gaps?: readonly ProbeReport[];
}

/** The pure half of a platform, which runs on any system. */
export interface Interpreter {
  interpret(readings: readonly Reading[], rules: readonly Rule[]): Interpretation;
  /**
   * One probe's facts, with whatever identifies a single machine or device passed through
   * `disguise`. The host's are not given.
   */
  mask(facts: unknown, disguise: (text: string) => string): unknown;
}

export type PortFacts = Omit<Port, 'path'>;

export interface PortRequest {
  /** The rates that a manifest asks of this port. */
  readonly rates: readonly number[];
  readonly driver?: string;
  readonly deadlineMs: number;
}

/**
 * Calls `onEvent` whenever hardware may have changed, and gives the way to stop. It throws if it
 * cannot.
 */
export type Hotplug = (onEvent: OnEvent) => Stop | Promise<Stop>;
/** `removed` is the system's name for what has gone, if the event says: see `isRemovalOf`. */
export type OnEvent = (removed?: string) => void;
export type Stop = () => void | Promise<void>;

export type PlatformName = 'linux' | 'windows' | 'portable';

/** The half of a platform that touches the machine. */
export interface Platform {
  readonly name: PlatformName;
  readonly probes: readonly Probe[];
  probePort?(path: string, request: PortRequest): Promise<PortFacts>;
  readonly hotplug?: Hotplug;
}

/** A scan's raw facts. */
export interface Recording {
  readonly platform: PlatformName;
  readonly readings: readonly Reading[];
  readonly ports?: readonly Port[];
}

export function factsOf<Facts>(readings: readonly Reading[], name: string): Facts | undefined {
  return readings.find((reading) => reading.name === name)?.facts as Facts | undefined;
}

export async function runProbe(probe: Probe, deadlineMs: number): Promise<Reading> {
  const start = performance.now();
  let error: string | undefined;
  const fail = (cause: unknown): void => {
    error ??= messageOf(cause).split('\n')[0]!.slice(0, 500);
  };
  let facts: unknown;
  try {
    facts = await withDeadline(probe.read(fail), deadlineMs);
  } catch (cause) {
    fail(cause);
  }
  const { name, kinds } = probe;
  const ms = Math.round((performance.now() - start) * 10) / 10;
  if (error !== undefined) return { name, status: 'failed', ms, error, kinds, facts };
  return { name, status: facts === undefined ? 'unsupported' : 'ok', ms, facts };
}
