import { Enrolment } from '../../agent/central/enrolment.js';
import { call } from '../../agent/central/server-request.js';
import { messageOf } from '../../support/text.js';
import { LEAVE_PATH } from '../../protocol/endpoints.js';
import type { Log } from '../../support/log.js';
import type { AgentOptions } from '../agent.js';
import { registrationFor } from '../dns-access.js';
import { scannerFor } from '../scanner.js';
import { serverAddress } from '../server-address.js';
import { wantsDns } from '../wants-dns.js';

const TIMEOUT_MS = 15_000;

/**
 * Takes the agent's host out of DNS and off the server's list. A removal goes ahead whatever fails
 * here.
 */
export async function withdraw(readOptions: () => AgentOptions, log: Log): Promise<void> {
  const attempt = (
    what: string,
    work: (signal: AbortSignal) => Promise<unknown>,
  ): Promise<unknown> =>
    work(AbortSignal.timeout(TIMEOUT_MS)).catch((error: unknown) =>
      log.warn(`${what}: ${messageOf(error)}`),
    );
  await attempt('The host is not withdrawn', async () => {
    const settings = { ...readOptions(), probeSerial: false, probePort: [] };
    const { host } = await scannerFor(settings).scan();
    if (wantsDns(settings))
      await attempt('Its records stay in DNS', async (signal) => {
        const registration = registrationFor(settings, log);
        await registration.unpublish(host, signal).finally(() => registration.close());
      });
    if (settings.server)
      await attempt('The server will show it as offline', async (signal) => {
        const server = serverAddress(settings);
        await call(server, LEAVE_PATH, {
          token: await new Enrolment(server, settings.dataDir).get(host),
          body: {},
          signal,
        });
      });
  });
}
