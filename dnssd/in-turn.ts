// BIND's replies on one TCP connection wait for the first to be acknowledged (RFC 896), and a
// client that has nothing more to send delays that by 40 ms or more (RFC 1122, section 4.2.3.2). So
// a few reads are quicker one after another.
import type { ZoneAccess } from './zone-access.js';

/**
 * More than one device's RRsets. Reads beyond these are sent at once, so that many do not each cost
 * a round trip.
 */
const MAX_WAITING = 10;

type Reader = Pick<ZoneAccess, 'read'>;

/** When a read fails, so do those that wait for it. */
export function inTurn(reader: Reader): Reader {
  let waiting = 0;
  let latest: Promise<unknown> | undefined;
  return {
    async read(name, type, signal) {
      if (waiting >= MAX_WAITING) return reader.read(name, type, signal);
      const before = waiting > 0 ? latest : undefined;
      const reading = Promise.resolve(before).then(() => reader.read(name, type, signal));
      latest = reading;
      waiting += 1;
      try {
        return await reading;
      } finally {
        waiting -= 1;
      }
    },
  };
}
