// The central server's word on whether each host is connected to it. It lies outside every host's
// name, so a host's key cannot write it.
import type { ResourceRecord } from '../dns/message/record.js';
import type { Name } from '../dns/name.js';
import { LEASE } from './desired.js';
import { txtRecordsOfShape } from './records.js';

/** How far a host's clock may be from the server's, in seconds: what TSIG and Kerberos allow. */
const CLOCK_SKEW = 300;

/** `since` is when the server last heard from the host, in seconds since 1970. */
export type OnlineState =
  { readonly online: true } | { readonly online: false; readonly since: number };

/** TXT `until=TIME`, which a running server keeps ahead. No host can be called `_online`. */
export function heartbeatName(zone: Name): Name {
  return zone.child('_online');
}

/** TXT `online=1`, or `online=0 since=TIME`. */
export function onlineName(host: Name): Name {
  return heartbeatName(host.parent!).child(String(host.labels[0]));
}

/**
 * Gives a function that tells whether a host is online, for one discovery. It takes the host's full
 * name and the `expires` of its summary, and resolves with undefined where nobody knows:
 *
 * - the zone has no central server, or the server does not know the host;
 * - the server's heartbeat has run out, so any host may have come or gone unseen;
 * - the host has renewed its records since the server lost it, so it runs without the server.
 *
 * It costs one query for each zone, and one for each host where a server is running. It rejects if
 * `read` does. `now` is in seconds since 1970.
 */
export function onlineReader(
  read: (name: Name, type: 'TXT') => Promise<readonly ResourceRecord[]>,
  now: number,
): (host: Name, expires: number | undefined) => Promise<OnlineState | undefined> {
  const serverRuns = new Map<string, Promise<boolean>>();
  const readHeartbeat = async (zone: Name): Promise<boolean> => {
    const beats = txtRecordsOfShape(await read(heartbeatName(zone), 'TXT'), 'heartbeat');
    return beats.some(({ attributes }) => Number(attributes.until) > now);
  };
  return async (host, expires) => {
    const zone = host.parent!;
    if (!serverRuns.has(zone.key)) serverRuns.set(zone.key, readHeartbeat(zone));
    if (!(await serverRuns.get(zone.key))) return undefined;
    const [only, another] = txtRecordsOfShape(await read(onlineName(host), 'TXT'), 'online');
    if (!only || another) return undefined;
    if (only.attributes.online === '1') return { online: true };
    const since = Number(only.attributes.since);
    const renewedSince = expires !== undefined && expires - LEASE > since + CLOCK_SKEW;
    return renewedSince ? undefined : { online: false, since };
  };
}
