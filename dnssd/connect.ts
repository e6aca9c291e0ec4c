// From settings to the ways into a zone: finds the zone and its servers, and picks how updates are
// signed.
import { isIP } from 'node:net';
import { type Endpoint, formatEndpoint } from '../dns/address.js';
import { DnsClient } from '../dns/client/client.js';
import { DnsError } from '../dns/errors.js';
import { findPrimaries, findZone, type NameServer } from '../dns/client/find-zone.js';
import type { KerberosOptions } from '../dns/gss/mechanism.js';
import type { Name } from '../dns/name.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { Resolver } from '../dns/client/resolver.js';
import type { TsigKey } from '../dns/tsig/tsig-key.js';
import { plainName } from './layout.js';
import { isUnknownKey, updateAccess, type ZoneAccess } from './zone-access.js';
import { GssSession } from '../dns/gss/session.js';

export interface ZoneTarget {
  /**
   * Where hosts' names go: the first of these that a server knows. It may lie below a zone's apex.
   */
  readonly domains: readonly Name[];
  /** Found from the SOA when there are none. */
  readonly servers: readonly Endpoint[];
  readonly key?: TsigKey;
  readonly gss?: KerberosOptions;
  /** Send updates through Windows' DNS client, in this security mode. */
  readonly dnsApi?: 'off' | 'on' | 'only';
  /** Write nothing at a host's own name, so that DHCP can. */
  readonly leaveHostName?: boolean;
}

/** Another server may do better after these. */
const SERVER_TROUBLE = ['NOTAUTH', 'SERVFAIL', 'NOTIMP', 'REFUSED'];

async function locate(
  { domains, servers, key }: ZoneTarget,
  signal?: AbortSignal,
): Promise<{ domain: Name; soa: ResourceRecord<'SOA'>; primaries: readonly NameServer[] }> {
  // Signed, so that a server with split views answers from the one that takes the updates.
  const resolver = new Resolver(
    servers.length > 0 ? { servers: servers.map(formatEndpoint), key, transport: 'tcp' } : {},
  );
  const errors: unknown[] = [];
  try {
    for (const domain of domains) {
      try {
        const soa = await findZone(resolver, domain, signal);
        if (!soa.name.equals(domain) && soa.name.labels.length < 2)
          throw new DnsError('REFUSED', `There is no zone for ${plainName(domain)}. Check --zone.`);
        const { message } = await resolver.query(soa.name, 'SOA', { signal });
        const direct = servers.length > 0 && (message.flags.aa || servers.length > 1);
        return {
          domain,
          soa,
          primaries: direct ? servers : await findPrimaries(resolver, soa, signal),
        };
      } catch (error) {
        if (!(error instanceof DnsError) || error.code !== 'REFUSED' || error.tsigError)
          throw error;
        errors.push(error);
      }
    }
    throw errors[0];
  } finally {
    resolver.close();
  }
}

/** A secondary can forward updates that are signed with a key which it does not hold. */
async function locateWithOrWithoutKey(
  target: ZoneTarget,
  signal?: AbortSignal,
): ReturnType<typeof locate> {
  try {
    return await locate(target, signal);
  } catch (error) {
    if (!isUnknownKey(error)) throw error;
    return locate({ ...target, key: undefined }, signal).catch(() => Promise.reject(error));
  }
}

async function open(target: ZoneTarget, signal?: AbortSignal): Promise<ZoneAccess[]> {
  const { domain, soa, primaries } = await locateWithOrWithoutKey(target, signal);
  const { key, gss, dnsApi } = target;
  return Promise.all(
    primaries.map(async ({ host, port, name }) => {
      const client = new DnsClient({ server: { host, port }, key, transport: 'tcp' });
      const access = updateAccess(client, domain, soa.name);
      if (dnsApi) return (await import('./windows-access.js')).windowsAccess(access, dnsApi);
      if (!gss) return access;
      const session = new GssSession(
        client,
        name || isIP(host) ? plainName(name ?? soa.data.primary) : host,
        gss,
      );
      return {
        ...access,
        update: (update, abort) => session.update({ zone: soa.name, ...update }, abort),
        close: () => [session, client].forEach((part) => part.close()),
      } satisfies ZoneAccess;
    }),
  );
}

/** A zone behind one or more servers. */
export class ZoneConnection {
  #accesses: Promise<ZoneAccess[]> | undefined;

  constructor(readonly target: ZoneTarget) {}

  /**
   * Does all of `work` on one server, so that it reads what it wrote, and starts again on the next
   * if that one fails. When all fail, the zone is looked up anew the next time.
   */
  async use<T>(work: (access: ZoneAccess) => Promise<T>, signal?: AbortSignal): Promise<T> {
    this.#accesses ??= open(this.target, signal);
    const opening = this.#accesses;
    const errors: DnsError[] = [];
    const accesses = await opening.catch((error: unknown) => {
      if (this.#accesses === opening) this.#accesses = undefined;
      throw error;
    });
    for (const access of [...accesses]) {
      try {
        const result = await work(access);
        accesses.unshift(...accesses.splice(accesses.indexOf(access), 1));
        return result;
      } catch (error) {
        if (
          !(error instanceof DnsError) ||
          (error.rcode !== undefined && !SERVER_TROUBLE.includes(error.rcode))
        )
          throw error;
        errors.push(error);
      }
    }
    if (
      this.#accesses === opening &&
      errors.some(({ code, rcode }) => code !== 'REFUSED' || rcode === 'NOTAUTH')
    )
      this.close();
    // A server's refusal says more than another's silence.
    throw errors.find(({ code }) => code === 'REFUSED') ?? errors[0];
  }

  close(): void {
    this.#accesses
      ?.then((accesses) => accesses.forEach((access) => access.close()))
      .catch(() => {});
    this.#accesses = undefined;
  }
}
