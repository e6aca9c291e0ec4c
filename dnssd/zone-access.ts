import { type Endpoint, formatEndpoint } from '../dns/address.js';
import type { DnsClient, Reply } from '../dns/client/client.js';
import { DnsError } from '../dns/errors.js';
import { makeQuery, type Message } from '../dns/message/message.js';
import type { Name } from '../dns/name.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { prerequisite, type Update } from '../dns/message/update.js';

/** A way to read and change one zone at its source. */
export interface ZoneAccess {
  /** Where hosts' names go. */
  readonly zone: Name;
  readonly endpoint: Endpoint;
  /** For messages. */
  readonly server: string;
  /**
   * The RRset as the zone holds it now. It throws rather than give an empty list for "could not
   * tell".
   */
  read(name: Name, type: string, signal?: AbortSignal): Promise<ResourceRecord[]>;
  update(update: Omit<Update, 'zone'>, signal?: AbortSignal): Promise<void>;
  /** Every record of the DNS zone in which `zone` lies. */
  transfer(signal?: AbortSignal): Promise<ResourceRecord[]>;
  /**
   * Whether the server has turned out to be a secondary that passes updates on without holding the
   * key.
   */
  readonly forwards?: () => boolean;
  close(): void;
}

export function isUnknownKey(error: unknown): boolean {
  return error instanceof DnsError && error.tsigError === 'BADKEY';
}

export function updateAccess(client: DnsClient, zone: Name, apex: Name = zone): ZoneAccess {
  const server = formatEndpoint(client.server);
  let forwards = false;
  let trial: Promise<boolean> | undefined;

  /**
   * A signed reply to an update that changes nothing can only have come from a primary that holds
   * the key.
   */
  const reachesPrimary = async (): Promise<boolean> => {
    try {
      await client.update({
        zone: apex,
        prerequisites: [prerequisite.rrsetExists(apex, 'SOA')],
        operations: [],
      });
      return true;
    } catch {
      return false;
    } finally {
      trial = undefined;
    }
  };
  const ask = async (query: Message, signal?: AbortSignal): Promise<Reply> => {
    if (forwards) return client.sendUnsigned(query, signal);
    try {
      return await client.send(query, signal);
    } catch (error) {
      if (!isUnknownKey(error)) throw error;
      trial ??= reachesPrimary();
      if (!(await trial)) throw error;
      forwards = true;
      return client.sendUnsigned(query, signal);
    }
  };

  return {
    forwards: () => forwards,
    zone,
    server,
    endpoint: client.server,
    async read(name, type, signal) {
      const query = makeQuery(name, type);
      const { message } = await ask(query, signal);
      const { rcode } = message;
      if (rcode !== 'NOERROR' && rcode !== 'NXDOMAIN') throw client.refusal(query, message);
      if (!message.flags.aa) {
        throw new DnsError(
          'REFUSED',
          `${server} is not authoritative for ${name} Name the zone's primary server with --dns-server.`,
          { rcode: 'NOTAUTH' },
        );
      }
      return message.answers.filter((record) => record.type === type && record.name.equals(name));
    },
    update: (update, signal) => client.update({ zone: apex, ...update }, signal),
    transfer: (signal) => client.transfer(apex, signal),
    close: () => client.close(),
  };
}
