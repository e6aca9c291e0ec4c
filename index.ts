// The package's API. Whatever is exported here is kept for good.
import {
  checkFromProgram,
  type ProgramOptions,
  type ProgramResult,
} from './app/check-from-program.js';
import { readManifest } from './app/manifest.js';
import { type HardwareOptions, scannerFor } from './app/scanner.js';
import { defaultDataDir } from './support/files/data-dir.js';
import type { ResolverOptions } from './dns/client/resolver.js';
import type { Question } from './dnssd/discover/discover.js';
import type { Discovery } from './dnssd/discover/results.js';
import type { Snapshot } from './inventory/device.js';
import { guid } from './inventory/values.js';
import { parseArgument } from './support/document/tree.js';
import { classPresence } from './inventory/presence.js';
import type { Rule } from './probes/classify/identify.js';
import { discoverOnLink } from './dnssd/multicast/discover.js';
import { discoverIn } from './dnssd/discover/index.js';
import { Name } from './dns/name.js';

export type { CheckResult } from './inventory/check/result.js';
export type { DiscoveredDevice, DiscoveredHost, Discovery } from './dnssd/discover/results.js';
export type { Device, Host, Snapshot } from './inventory/device.js';
export type { Kind } from './inventory/kinds.js';
export type { Rule } from './probes/classify/identify.js';

export interface ScanOptions {
  /** Read `sys` and `proc` under this folder instead of this machine's hardware. */
  readonly sysroot?: string;
  /** Open the serial ports to learn their baud rates. This can reset what is attached to them. */
  readonly probeSerial?: boolean;
  readonly rules?: readonly Rule[];
}

function hardwareOf({ sysroot, probeSerial, rules }: ScanOptions): HardwareOptions {
  return { sysroot, probeSerial, rules, dataDir: defaultDataDir(process.env) };
}

/**
 * Every device, hubs and system devices included. A probe that fails is reported in `probes`, not
 * thrown.
 */
export function scan(options: ScanOptions = {}): Promise<Snapshot> {
  return scannerFor(hardwareOf(options)).scan();
}

/**
 * Checks this machine, or a snapshot, against a manifest file, with its tests and steps. A bad unit
 * is a result, not an error.
 */
export async function check(
  manifestFile: string,
  options: ScanOptions &
    ProgramOptions & {
      /** Of a manifest that is text but not Unicode, such as `gbk`. */
      readonly encoding?: string;
      /** The sheet of a workbook that holds the manifest. */
      readonly sheet?: string;
      /** Is told what was passed over in the manifest. The default prints it to standard error. */
      readonly onNotice?: (notice: string) => void;
    } = {},
): Promise<ProgramResult> {
  if (options.snapshot !== undefined && !Array.isArray(options.snapshot.devices))
    throw new TypeError('options.snapshot must be the object that scan() gives.');
  const manifest = await readManifest(manifestFile, options, options.onNotice);
  const scanner = scannerFor(options.snapshot ? hardwareOf({}) : hardwareOf(options), {
    manifest: () => manifest,
  });
  return checkFromProgram(manifest, scanner, options);
}

/**
 * Whether a device of a Windows setup class is connected. It rejects, rather than say no, when it
 * cannot tell.
 */
export async function isDevicePresent(classGuid: string, options?: ScanOptions): Promise<boolean> {
  const wanted = parseArgument('classGuid', classGuid, guid);
  const snapshot = await scan(options);
  const answer = classPresence(snapshot, wanted);
  if (answer !== 'unknown') return answer === 'present';
  const reason =
    snapshot.probes.find(({ error }) => error)?.error ?? 'This system does not know that class.';
  throw new Error(`Cannot tell whether a device of class ${wanted} is present. ${reason}`);
}

export type DiscoverOptions = Question &
  Pick<ResolverOptions, 'servers' | 'key' | 'trustAnchors'> & {
    /**
     * Ask the local link by multicast DNS, whose zone is `local`. Anyone on the link can forge the
     * answers.
     */
    readonly mdns?: boolean;
  };

/**
 * Finds devices through DNS alone. What cannot be read makes the result incomplete; it is not
 * thrown.
 */
export async function discover(
  zone: string,
  { servers, key, trustAnchors, mdns, ...question }: DiscoverOptions = {},
): Promise<Discovery> {
  if (mdns) {
    if (!/^local\.?$/i.test(zone))
      throw new TypeError('With options.mdns, the zone must be "local".');
    if (servers || key || trustAnchors || question.transfer)
      throw new TypeError('options.mdns does not go with servers, key, trustAnchors or transfer.');
    return discoverOnLink(question);
  }
  return discoverIn(Name.from(zone), { servers, key, trustAnchors }, question);
}
