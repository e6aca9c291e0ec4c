// The server, the embedded DNS server and the agent in one process.
import { enrolmentIdentity } from '../agent/identity.js';
import { ZoneConnection } from '../dnssd/connect.js';
import type { Published } from '../dnssd/publisher.js';
import type { Host } from '../inventory/device.js';
import type { HostState } from '../inventory/state.js';
import { enrol } from '../server/enrol.js';
import { withDeadline } from '../support/deadline.js';
import type { Log } from '../support/log.js';
import { type AgentOptions, startReporting } from './agent.js';
import { type CentralOptions, dashboardLink, startCentral } from './central.js';
import { registrationFor, zoneTarget } from './dns-access.js';
import { type EmbeddedDnsAccess, type EmbeddedDnsOptions, serveDns } from './embedded-dns.js';
import { type Defer, lockDataDir } from './resources.js';

const FIRST_STREAM_MS = 10_000;

export interface AllInOne {
  readonly url: URL;
  /** A link that signs its reader in. */
  readonly dashboard: string;
  readonly dns: EmbeddedDnsAccess;
  readonly state: HostState;
  readonly published?: Published;
}

export async function startAllInOne(
  settings: AgentOptions & CentralOptions & EmbeddedDnsOptions,
  log: Log,
  defer: Defer,
): Promise<AllInOne> {
  let dns!: EmbeddedDnsAccess;
  const { store, server } = await startCentral(settings, log, defer, async () => {
    dns = await serveDns(settings, log, defer);
    return new ZoneConnection(zoneTarget({ ...settings, ...dns }));
  });
  await lockDataDir(settings.dataDir, 'agent', defer);

  let onInStep = (): void => {};
  const streamed = new Promise<void>((resolve) => {
    onInStep = resolve;
  });
  const credentials = {
    get: (host: Host) =>
      enrol(store.db, undefined, {
        host,
        marks: { aliases: enrolmentIdentity(settings.dataDir).identifiers.aliases },
        tags: {},
      }),
    rejected() {},
  };
  const { state, toDns } = await startReporting(
    settings,
    {
      registration: registrationFor({ ...settings, ...dns }, log),
      central: { server, credentials, onInStep },
    },
    log,
    defer,
  );
  // Each output logs its own trouble and keeps trying.
  const [published] = await Promise.all([
    toDns!.settled(),
    withDeadline(streamed, FIRST_STREAM_MS).catch(() => {}),
  ]);

  return {
    url: server.url,
    dashboard: await dashboardLink(store, server, defer),
    dns,
    state,
    published,
  };
}
