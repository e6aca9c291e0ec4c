// Where things are in the zone. docs/dns.md describes the records.
import { createHash } from 'node:crypto';
import { Name } from '../dns/name.js';
import { InputError } from '../support/input-error.js';
import { isKind, type Kind } from '../inventory/kinds.js';

/** BIND stores and resolves no more records than this in one RRset. */
export const PAGE_SIZE = 100;
/** Short, so that a cache does not hide an unplugged reader for long. */
export const TTL = 10;
/** Room for the longest name below a host: `fingerprint-ID._hwdev._tcp`. */
const MAX_HOST_NAME = 255 - 48;

const LABEL = /^[a-z\d]([a-z\d-]{0,61}[a-z\d])?$/;

/**
 * The label for a host name: its first part, in lower case. A name that is not a valid one keeps
 * its letters and digits and gains a hash of the whole, so that `TAB_1` and `TAB 1` stay apart.
 */
export function hostLabel(name: string): string {
  const lower = name.normalize('NFC').toLowerCase();
  const parts = lower.replace(/\.$/, '').split('.');
  if (
    parts.every((part) => LABEL.test(part)) &&
    (parts.length === 1 || /[a-z]/.test(parts.at(-1)!))
  )
    return parts[0]!;
  const plain = lower
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^a-z\d]+/g, '-')
    .slice(0, 54)
    .replace(/^-|-$/g, '');
  return `${plain || 'host'}-${createHash('sha256').update(lower).digest('hex').slice(0, 8)}`;
}

/**
 * The list of instances in a browse domain: all of them, or those of one kind (RFC 6763 §4.1 and
 * §7.1).
 */
export function serviceName(domain: Name, kind?: Kind): Name {
  return kind ? domain.child(`_${kind}`, '_sub', '_hwdev', '_tcp') : domain.child('_hwdev', '_tcp');
}

/** Lists the further browse domains of a domain (RFC 6763 §11). */
export function browseName(domain: Name): Name {
  return domain.child('b', '_dns-sd', '_udp');
}

function firstLabel(name: Name): string {
  return name.key.slice(1, 1 + name.key.charCodeAt(0));
}

/** The fleet's hosts, so that one without devices can be found too. */
export function hostListName(domain: Name): Name {
  return domain.child('_hwhost', '_tcp');
}

export function summaryName(host: Name): Name {
  return host.child('_host');
}

export function tallyName(zone: Name): Name {
  return zone.child('_fleet');
}

/** Page 0 is the zone itself. No host can be called `_fleet`. */
export function fleetPage(zone: Name, number: number): Name {
  return number === 0 ? zone : zone.child(`p${number}`, '_fleet');
}

export function fleetPageNumber(zone: Name, domain: Name): number | undefined {
  const number = Number(/^p([1-9]\d{0,6})$/.exec(firstLabel(domain))?.[1]);
  return number && domain.equals(fleetPage(zone, number)) ? number : undefined;
}

const SERVICE = serviceName(Name.root).key.slice(0, -1);

/** The domain that an instance lies in. */
export function hostOf(instance: Name): Name | undefined {
  const service = instance.parent;
  return service?.key.startsWith(SERVICE) ? service.parent?.parent : undefined;
}

/** The kind of an instance that Rollcall could have named. */
export function instanceKind(instance: Name): Kind | undefined {
  const kind = /^([a-z]+)-[\da-f]{16}$/.exec(firstLabel(instance))?.[1];
  return kind && isKind(kind) && hostOf(instance) ? kind : undefined;
}

/** The names at and below one host's. */
export class HostNames {
  readonly host: Name;
  readonly owner: Name;
  /** Where the summary is when the host's own name is left to others. */
  readonly summary: Name;
  readonly #service: Name;

  constructor(
    readonly zone: Name,
    readonly label: string,
  ) {
    if (zone.wire.length + label.length + 1 > MAX_HOST_NAME) {
      throw new InputError(
        `${label}.${zone} is too long to have device records below it. Choose a shorter --name or --zone.`,
      );
    }
    this.host = zone.child(label);
    this.owner = this.host.child('_owner');
    this.summary = summaryName(this.host);
    this.#service = serviceName(this.host);
  }

  kind(kind: Kind): Name {
    return this.host.child(kind);
  }

  /**
   * The label is plain, since some servers refuse others; the device's name is in its TXT record.
   */
  instance(kind: Kind, id: string): Name {
    const plain = /^[\da-f]{16}$/.test(id)
      ? id
      : createHash('sha256').update(id).digest('hex').slice(0, 16);
    return this.#service.child(`${kind}-${plain}`);
  }

  /** Undefined unless it is one of this host's instances. */
  kindOf(instance: Name): Kind | undefined {
    return instance.parent?.equals(this.#service) ? instanceKind(instance) : undefined;
  }

  /** Page 0 is the host itself. */
  page(number: number): Name {
    return number === 0 ? this.host : this.host.child(`p${number}`);
  }

  pageNumber(domain: Name): number | undefined {
    const digits = /^p([1-9]\d?)$/.exec(firstLabel(domain))?.[1];
    return digits && domain.parent?.equals(this.host) ? Number(digits) : undefined;
  }
}

/** A name as people write it, without the final dot. */
export function plainName(name: Name): string {
  return name.equals(Name.root) ? '.' : String(name).slice(0, -1);
}
