import { endpointOf } from '../../support/network/direct-connection.js';
import type { Log } from '../../support/log.js';
import { parseProxy } from '../../support/network/proxy-settings.js';
import { Task } from '../../support/task.js';
import { messageOf } from '../../support/text.js';
import { watchNetwork } from './network-watch.js';
import { OwnAddresses } from './own-addresses.js';
import type { ServerAddress } from '../central/server-request.js';

/** A route can change while the addresses stay. */
const RECHECK_MS = 5 * 60_000;
const RETRY_MS = 10_000;

/**
 * Keeps `report` told of the addresses for the central server to publish. Gives the function that
 * ends this.
 */
export function reportAddresses(
  { url, proxy }: ServerAddress,
  choice: string | undefined,
  log: Log,
  report: (addresses: string[]) => void,
): () => Promise<void> {
  const own = new OwnAddresses(log, choice);
  // Behind a proxy, the server's name may be unknown here, or have no route.
  const find = (): Promise<string[]> =>
    own.towards(endpointOf(url)).catch((error: unknown) => {
      if (!proxy) throw error;
      return own.towards(endpointOf(parseProxy(proxy).url));
    });
  const task = new Task(async (signal) => {
    try {
      const addresses = await find();
      if (!signal.aborted) report(addresses);
      return RECHECK_MS;
    } catch (error) {
      log.debug(`This machine's addresses are not known: ${messageOf(error)}`);
      return RETRY_MS;
    }
  });
  const stopWatching = watchNetwork(() => void task.run());
  void task.run();
  return () => {
    stopWatching();
    return task.stop();
  };
}
