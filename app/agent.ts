import { Agent } from '../agent/agent.js';
import { DnsOutput } from '../agent/publishing/dns-output.js';
import { Enrolment, type Credentials } from '../agent/central/enrolment.js';
import type { ServerAddress } from '../agent/central/server-request.js';
import { inboxBeside } from '../installer/service/folders.js';
import type { Manifest } from '../inventory/manifest/model.js';
import type { HostState } from '../inventory/state.js';
import type { Log } from '../support/log.js';
import { InputError } from '../support/input-error.js';
import { registrationFor, type RegistrationOptions } from './dns-access.js';
import { type EnrolmentOptions, serverAddress } from './server-address.js';
import { tagsOf } from './tags.js';
import { wantsDns } from './wants-dns.js';
import { type HardwareOptions, scannerFor } from './scanner.js';
import type { Defer } from './resources.js';
import { manifestFor, type ManifestOptions } from './manifest.js';
import { MdnsOutput } from '../agent/publishing/mdns-output.js';
import { MulticastPublisher } from '../dnssd/multicast/publisher.js';
import { reportAddresses } from '../agent/addresses/address-report.js';

export interface AgentOptions
  extends HardwareOptions, ManifestOptions, RegistrationOptions, EnrolmentOptions {
  /** In seconds. */
  readonly interval?: number;
  readonly tag?: readonly string[];
  readonly mdns?: boolean;
}

export interface Reporting {
  readonly registration?: ConstructorParameters<typeof DnsOutput>[0];
  readonly central?: {
    readonly server: ServerAddress;
    readonly credentials: Credentials;
    readonly onInStep?: () => void;
  };
}

/** It checks the settings, and connects to nothing. */
export function reportingOf(settings: AgentOptions, log: Log): Reporting {
  const registration = wantsDns(settings) ? registrationFor(settings, log) : undefined;
  if (settings.server === undefined) {
    if (registration || settings.mdns || settings.manifest || settings.require)
      return { registration };
    throw new InputError('The agent has nowhere to report. Give --server, --dns-server or --mdns.');
  }
  const server = serverAddress(settings);
  return {
    registration,
    central: {
      server,
      credentials: new Enrolment(
        server,
        settings.dataDir,
        settings.enrollToken,
        tagsOf(settings.tag),
      ),
    },
  };
}

/** Starts an agent that reports to DNS, the local link or the central server. */
export async function startReporting(
  settings: AgentOptions,
  { registration, central }: Reporting,
  log: Log,
  defer: Defer,
): Promise<{ state: HostState; toDns?: DnsOutput }> {
  const own = await manifestFor(settings);
  const manifest = (): Manifest | undefined => link?.manifest.current ?? own;
  const scanner = scannerFor(settings, { keepIdentity: true, manifest });
  const link =
    central &&
    (await (
      await import('../agent/central/central-link.js')
    ).linkToCentral({
      ...central,
      dataDir: settings.dataDir,
      inbox: inboxBeside(settings.dataDir),
      log,
      rescan: () => void agent.rescan(),
      onNewIdentity: () => scanner.forgetIdentity(),
    }));
  const toDns =
    registration &&
    new DnsOutput(registration, log, {
      onStatus: (status) => link?.output.reportDns(status),
    });
  if (toDns) link?.output.reportDns({ state: 'pending' });
  const toLocalLink = settings.mdns
    ? new MdnsOutput(new MulticastPublisher(settings.all ?? false, log))
    : undefined;
  if (link && !toDns) {
    defer(
      reportAddresses(central.server, settings.addresses, log, (addresses) =>
        link.output.reportAddresses(addresses),
      ),
    );
  }
  const agent: Agent = new Agent({
    scanner,
    manifest,
    outputs: [toDns, toLocalLink, link?.output].filter((output) => output !== undefined),
    intervalMs: settings.interval && settings.interval * 1000,
    log,
  });
  defer(() => agent.stop());
  return { state: await agent.start(), toDns };
}
