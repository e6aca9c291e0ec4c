import type { Name } from '../../dns/name.js';
import { plainName } from '../layout.js';
import type { Attributes } from '../txt.js';

/** Which host a result is from, and how far its records can be relied on. */
export interface Standing {
  /** Its short name, or its full one if another host that was read has the same. */
  readonly host: string;
  /** Its full name. Multicast DNS gives none. */
  readonly fqdn?: string;
  /** Its records have expired, so it may be long gone. */
  readonly stale: boolean;
  /** When it last renewed its records, by its own clock, in ISO 8601. */
  readonly renewed?: string;
  /** Whether it is connected to the central server. Left out where no server says. */
  readonly online?: boolean;
}

export function whyNotLive({ stale, online }: Standing): 'stale' | 'offline' | undefined {
  if (stale) return 'stale';
  return online === false ? 'offline' : undefined;
}

/** Anyone who can write to the zone can have written these texts. */
export interface DiscoveredDevice extends Standing {
  readonly kind: string;
  readonly name: string;
  /** `unknown` while the host's probe for it fails. */
  readonly presence: 'present' | 'unknown';
  readonly status?: string;
  readonly bus?: string;
  readonly vendorId?: string;
  readonly productId?: string;
  readonly driver?: string;
  readonly port?: string;
  readonly baud?: readonly number[];
  readonly maxBaud?: number;
  readonly direction?: string;
  /** Its name in DNS. */
  readonly instance: string;
}

export interface DiscoveredHost extends Standing {
  /**
   * Whether it has had, or must have, a device of the kind; false for one that says nothing of it.
   */
  readonly expected: boolean;
  readonly check?: string;
  readonly model?: string;
}

export interface Problem {
  readonly name: string;
  readonly reason: string;
  /** It failed DNSSEC validation. */
  readonly bogus: boolean;
}

export interface Discovery {
  /** False if anything could not be read (`problems`), or a host cannot tell (`unknown`). */
  readonly complete: boolean;
  readonly devices: readonly DiscoveredDevice[];
  /** With `missing`: the hosts that lack the kind. */
  readonly hosts?: readonly DiscoveredHost[];
  /** With `missing` or `kinds`: the hosts that cannot tell. */
  readonly unknown?: readonly DiscoveredHost[];
  /** With `live`: how many hosts were stale or offline. */
  readonly leftOut?: number;
  /** The hosts are the central server's, so any that does not report to it is not among them. */
  readonly fromFleetList?: boolean;
  readonly problems: readonly Problem[];
}

export function toDevice(
  host: string,
  instance: Name,
  txt: Attributes,
  stale: boolean,
): DiscoveredDevice {
  const {
    kind = 'other',
    name = '',
    status,
    bus,
    vid: vendorId,
    pid: productId,
    driver,
    port,
    direction,
  } = txt;
  const baud = txt.baud
    ?.split(',')
    .map(Number)
    .filter((rate) => rate > 0);
  const presence = txt.present === '1' ? 'present' : 'unknown';
  return {
    host,
    kind,
    name,
    presence,
    stale,
    status,
    bus,
    vendorId,
    productId,
    driver,
    port,
    baud,
    maxBaud: Number(txt.maxbaud) || undefined,
    direction,
    instance: plainName(instance),
  };
}
