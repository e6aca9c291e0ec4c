import type { CheckResult } from './check/result.js';
import type { Device, Host, ProbeReport } from './device.js';
import type { TrackedDevice } from './diff.js';
import { sameData } from '../support/same-data.js';

export interface DnsStatus {
  readonly state: 'pending' | 'published' | 'failed' | 'removed';
  readonly name?: string;
  readonly error?: string;
}

export const MAX_ADDRESSES = 16;

/** How far back drop-outs are counted. */
export const DROP_OUT_HOURS = 24;
export const MAX_DROP_OUT_DEVICES = 64;

/** How often a working device has gone lately. It is named here, since it may be absent now. */
export interface DropOuts extends Pick<Device, 'id' | 'kind' | 'name'> {
  readonly count: number;
}

/** All that is known of a host at one moment. DNS and the server each get a copy of it. */
export interface HostState {
  readonly host: Host;
  readonly devices: readonly TrackedDevice[];
  readonly probes: readonly ProbeReport[];
  readonly check?: CheckResult;
  /** Left out by an agent that writes no DNS records itself. */
  readonly dns?: DnsStatus;
  /** For the server to publish, from an agent that writes no DNS records itself. */
  readonly addresses?: readonly string[];
  /** Left out when there were none. */
  readonly dropOuts?: readonly DropOuts[];
}

/** Timings differ from scan to scan, and are no change. */
export function sameProbes(a: readonly ProbeReport[], b: readonly ProbeReport[]): boolean {
  return (
    a.length === b.length &&
    a.every((probe, index) => sameData({ ...probe, ms: 0 }, { ...b[index], ms: 0 }))
  );
}
