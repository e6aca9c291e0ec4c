// How long ago something happened on a machine whose wall clock may be set at any time.
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { MAX_BELIEVED_AGE_MS } from '../../protocol/endpoints.js';

/**
 * A reading of the system's uptime. Nobody can set that, all processes share it, and it goes on
 * during sleep.
 */
export interface Uptime {
  readonly ms: number;
  /** Readings with the same one are of the same boot. */
  readonly boot: string;
}

export interface Moment {
  /** By the wall clock. */
  readonly at: number;
  /** The first release did not store it. */
  readonly uptime?: Uptime;
}

/** Only Linux names its boots. Elsewhere a process can vouch only for its own readings. */
const OF_PROCESS = 'process ';
let boot: string | undefined;

function readBoot(): string {
  const own = `${OF_PROCESS}${randomUUID()}`;
  if (process.platform !== 'linux') return own;
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return own;
  }
}

export function thisMoment(): Required<Moment> {
  boot ??= readBoot();
  return { at: Date.now(), uptime: { ms: Math.round(uptime() * 1000), boot } };
}

/**
 * What the uptime says of an age. Unless that is `exact`, the machine may have been off for any
 * time as well.
 */
export function measuredAge(then: Uptime, now: Uptime): { ms: number; exact: boolean } {
  const difference = now.ms - then.ms;
  if (difference < 0) return { ms: now.ms, exact: false };
  if (then.boot === now.boot) return { ms: difference, exact: true };
  const mayBeSameBoot = then.boot.startsWith(OF_PROCESS) || now.boot.startsWith(OF_PROCESS);
  return { ms: mayBeSameBoot ? difference : now.ms, exact: false };
}

/**
 * Only the wall clock spans a reboot. Where it cannot be right, this gives the least that the age
 * can be.
 */
export function ageOf(then: Moment, now: Required<Moment>): number {
  const measured = then.uptime && measuredAge(then.uptime, now.uptime);
  if (measured?.exact) return measured.ms;
  const byWallClock = Math.round(now.at - then.at);
  const least = measured ? now.uptime.ms : 0;
  if (byWallClock >= least && byWallClock <= MAX_BELIEVED_AGE_MS) return byWallClock;
  return measured?.ms ?? 0;
}

/**
 * The age of one of `moments`, by way of the last of its boot, when the wall clock is likeliest to
 * have been right.
 */
export function ageAmong(then: Moment, moments: readonly Moment[], now: Required<Moment>): number {
  const own = then.uptime;
  const last = own && moments.findLast((moment) => moment.uptime?.boot === own.boot);
  if (!own || !last?.uptime) return ageOf(then, now);
  return ageOf(last, now) + Math.max(0, last.uptime.ms - own.ms);
}
