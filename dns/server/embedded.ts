import { isIPv6 } from 'node:net';
import type { Endpoint } from '../address.js';
import type { Name } from '../name.js';
import { makeRecord, recordKey, type ResourceRecord } from '../message/record.js';
import { nextSerial } from '../serial.js';
import type { TsigKey } from '../tsig/tsig-key.js';
import { Journal } from './journal.js';
import { isWildcard } from './listen-udp.js';
import { listen, type Listener } from './listen.js';
import { Notifier } from './notify.js';
import type { Change, Zone } from './zone.js';

export interface EmbeddedOptions {
  readonly origin: Name;
  readonly endpoint: Endpoint;
  /** Where the zone is kept. */
  readonly file: string;
  readonly keys: readonly TsigKey[];
  readonly hostKeys?: readonly TsigKey[];
  /** They are told of changes, and may transfer the zone. */
  readonly secondaries?: readonly Endpoint[];
  /** The zone's NS records, this server first. */
  readonly nameServers?: readonly Name[];
  readonly onError: (error: unknown) => void;
  readonly now?: () => number;
}

/** The apex is its own name server, which leaves every label below it free for a host. */
function emptyZone(origin: Name, address: string): ResourceRecord[] {
  const lines = [
    '@ 300 SOA @ hostmaster 1 300 60 1w 10',
    '@ 300 NS @',
    `@ 300 ${isIPv6(address) ? 'AAAA' : 'A'} ${address}`,
  ];
  return lines
    .slice(0, isWildcard(address) ? -1 : undefined)
    .map((line) => makeRecord(line, origin));
}

function nameServerChange(zone: Zone, nameServers: readonly Name[]): Change | undefined {
  const { soa, origin } = zone;
  const held = zone.at(origin, 'NS');
  const wanted = nameServers.map((target) =>
    makeRecord({ name: origin, type: 'NS', ttl: soa.ttl, data: { target } }),
  );
  const [primary] = nameServers;
  if (
    !primary ||
    (soa.data.primary.equals(primary) &&
      String(held.map(recordKey).sort()) === String(wanted.map(recordKey).sort()))
  )
    return undefined;
  return {
    remove: [soa, ...held],
    add: [
      { ...soa, data: { ...soa.data, primary, serial: nextSerial(soa.data.serial) } },
      ...wanted,
    ],
  };
}

/** An authoritative server for one zone, which takes signed updates and keeps them. */
export async function startEmbeddedDns(options: EmbeddedOptions): Promise<Listener> {
  const {
    origin,
    endpoint,
    keys,
    hostKeys,
    secondaries = [],
    nameServers = [],
    onError,
    now = Date.now,
  } = options;
  const journal = new Journal(options.file, origin, emptyZone(origin, endpoint.host));
  const { zone } = journal;
  const notifier = new Notifier(zone, secondaries, endpoint.host, onError);
  const commit = (change: Change): void => {
    journal.commit(change);
    notifier.changed();
  };
  const rename = nameServerChange(zone, nameServers);
  if (rename) journal.commit(rename);
  const listener = await listen(
    {
      zone,
      commit,
      keys,
      hostKeys,
      secondaries: secondaries.map(({ host }) => host),
      onError,
      now,
    },
    endpoint,
  );
  notifier.changed();
  return {
    endpoint: listener.endpoint,
    async close() {
      notifier.stop();
      await listener.close();
      journal.close();
    },
  };
}
