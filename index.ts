// The package's API. Whatever is exported here is kept for good.
import {
  type CheckOptions,
  checkOptions,
  type DiscoverOptions,
  discoverOptions,
  type PublishOptions,
  publishOptions,
  type ScanOptions,
  scanOptions,
  type WatchOptions,
  watchOptions,
} from './app/api-options.js';
import { refuse, text, warn, warnAndTry } from './app/call-options.js';
import { checkFromProgram, type ProgramResult } from './app/check-from-program.js';
import type { RegistrationOptions } from './app/dns-access.js';
import { readManifest } from './app/manifest.js';
import { type HardwareOptions, scannerFor } from './app/scanner.js';
import { defaultDataDir } from './support/files/data-dir.js';
import { type Log, SILENT } from './support/log.js';
import { keyFrom } from './dns/tsig/key-file.js';
import type { Discovery } from './dnssd/discover/results.js';
import type { Snapshot } from './inventory/device.js';
import type { DeviceChange } from './inventory/diff.js';
import { guid } from './inventory/values.js';
import { parseArgument } from './support/document/tree.js';
import { classPresence } from './inventory/presence.js';
import { discoverOnLink } from './dnssd/multicast/discover.js';
import { discoverIn } from './dnssd/discover/index.js';
import { Name } from './dns/name.js';

export type { CheckOptions, DiscoverOptions, PublishOptions, ScanOptions, WatchOptions };
export type { DeviceChange };
export type { CheckResult } from './inventory/check/result.js';
export type { DiscoveredDevice, DiscoveredHost, Discovery } from './dnssd/discover/results.js';
export type { Device, Host, Snapshot } from './inventory/device.js';
export type { Kind } from './inventory/kinds.js';
export type { Rule } from './probes/classify/identify.js';

const WARNINGS: Log = { ...SILENT, warn };

function hardwareOf({ sysroot, probeSerial, rules }: ScanOptions): HardwareOptions {
  return { sysroot, probeSerial, rules, dataDir: defaultDataDir(process.env) };
}

/**
 * Every device, hubs and system devices included. A probe that fails is reported in `probes`, not
 * thrown.
 */
export function scan(options: ScanOptions = {}): Promise<Snapshot> {
  return warnAndTry(scanOptions(options, 'options'), () => scannerFor(hardwareOf(options)).scan());
}

/**
 * The present state with no changes, and then each new one. `break` ends it, and so does the
 * signal, which makes it reject.
 */
export async function* watch(
  options: WatchOptions = {},
): AsyncGenerator<{ snapshot: Snapshot; changes: DeviceChange[] }, void> {
  refuse(watchOptions(options, 'options'));
  const { signal } = options;
  const { watchStates } = await import('./app/watch.js');
  const scanner = scannerFor(hardwareOf(options));
  for await (const { state, changes } of watchStates(scanner, { signal, log: WARNINGS })) {
    // As in a scan: `check` would take a device that is only remembered for one that is there.
    const devices = state.devices.filter(({ unknown }) => !unknown);
    yield { snapshot: { schema: 1, host: state.host, devices, probes: state.probes }, changes };
  }
  signal?.throwIfAborted();
}

/**
 * Checks this machine, or a snapshot, against a manifest file, with its tests and steps. A bad unit
 * is a result, not an error.
 */
export function check(manifestFile: string, options: CheckOptions = {}): Promise<ProgramResult> {
  return warnAndTry(checkOptions(options, 'options'), async () => {
    if (options.snapshot !== undefined && !Array.isArray(options.snapshot.devices))
      throw new TypeError('options.snapshot must be the object that scan() gives.');
    const manifest = await readManifest(manifestFile, options, options.onNotice);
    const scanner = scannerFor(options.snapshot ? hardwareOf({}) : hardwareOf(options), {
      manifest: () => manifest,
    });
    return checkFromProgram(manifest, scanner, options);
  });
}

/**
 * Whether a device of a Windows setup class is connected. It rejects, rather than say no, when it
 * cannot tell.
 */
export async function isDevicePresent(classGuid: string, options?: ScanOptions): Promise<boolean> {
  refuse(text(classGuid, 'classGuid'));
  const wanted = parseArgument('classGuid', classGuid, guid);
  const snapshot = await scan(options);
  const answer = classPresence(snapshot, wanted);
  if (answer !== 'unknown') return answer === 'present';
  const reason =
    snapshot.probes.find(({ error }) => error)?.error ?? 'This system does not know that class.';
  throw new Error(`Cannot tell whether a device of class ${wanted} is present. ${reason}`);
}

function publishingOf(
  zone: string,
  options: PublishOptions,
): HardwareOptions & RegistrationOptions {
  refuse([...text(zone, 'zone'), ...publishOptions(options, 'options')]);
  const { servers, key, name, signal } = options;
  signal?.throwIfAborted();
  return { ...hardwareOf(options), zone, name, dnsServer: servers, key: keyFrom(key) };
}

/**
 * Scans, and brings this machine's records up to date. `complete` is false if a probe failed, whose
 * kinds are then published as unknown.
 */
export async function publish(
  zone: string,
  options: PublishOptions,
): Promise<{ name: string; devices: number; added: number; removed: number; complete: boolean }> {
  const settings = publishingOf(zone, options);
  const { publishOnce } = await import('./app/publish.js');
  const { probes, ...outcome } = await publishOnce(settings, WARNINGS, options.signal);
  return { ...outcome, complete: probes.every(({ status }) => status !== 'failed') };
}

/** Removes this machine's records. */
export async function unpublish(
  zone: string,
  options: PublishOptions,
): Promise<{ name: string; removed: number }> {
  const settings = publishingOf(zone, options);
  const { unpublishOnce } = await import('./app/publish.js');
  return unpublishOnce(settings, WARNINGS, options.signal);
}

/**
 * Finds devices through DNS alone. What cannot be read makes the result incomplete; it is not
 * thrown.
 */
export function discover(zone: string, options: DiscoverOptions = {}): Promise<Discovery> {
  return warnAndTry(discoverOptions(options, 'options'), async () => {
    const { servers, key, trustAnchors, mdns, ...question } = options;
    if (mdns) {
      if (!/^local\.?$/i.test(zone))
        throw new TypeError('With options.mdns, the zone must be "local".');
      if (servers || key || trustAnchors || question.transfer)
        throw new TypeError(
          'options.mdns does not go with servers, key, trustAnchors or transfer.',
        );
      return discoverOnLink(question);
    }
    return discoverIn(Name.from(zone), { servers, key, trustAnchors }, question);
  });
}
