import { hostname } from 'node:os';
import type { Device, Host, ProbeReport, Snapshot } from '../inventory/device.js';
import { sameData } from '../support/same-data.js';
import { KINDS } from '../inventory/kinds.js';
import { messageOf } from '../support/text.js';
import type { Rule } from './classify/identify.js';
import { conclude, type Conclusion } from './conclude.js';
import { cleanFacts } from './finding.js';
import { type PortMemory, Ports } from './ports.js';
import {
  type HostIdentifiers,
  type OnEvent,
  type Platform,
  type Reading,
  type Recording,
  runProbe,
  type Stop,
} from './probe.js';
import { formatRecording, replayRecording } from './recording.js';
import { watchCopiedTree } from './linux/events/copied-tree.js';
import { portablePlatform } from './portable/index.js';

const PROBE_DEADLINE_MS = 20_000;

export interface ScannerOptions {
  /** Gives the host's id. */
  readonly identify: (identifiers: HostIdentifiers) => string;
  readonly name?: string;
  /** Read `sys` and `proc` under this folder instead of this machine's hardware. */
  readonly sysroot?: string;
  /** Read this recording instead. */
  readonly replay?: { readonly file: string; readonly content: Uint8Array };
  /** Use the portable probes even where there are native ones. */
  readonly portable?: boolean;
  readonly rules?: readonly Rule[];
  /** Which serial ports to open. */
  readonly wantsPort?: (device: Device) => boolean;
  /** The rates that a manifest asks of a port. Asking for one opens the port too. */
  readonly askedRates?: (device: Device, host: Host) => readonly number[];
  readonly portMemory?: PortMemory;
}

async function choosePlatform({ sysroot, portable }: ScannerOptions): Promise<Platform> {
  if (sysroot !== undefined || (!portable && process.platform === 'linux'))
    return (await import('./linux/index.js')).linuxPlatform(sysroot);
  if (portable || process.platform !== 'win32') return portablePlatform();
  try {
    return (await import('./windows/index.js')).windowsPlatform();
  } catch (cause) {
    // The portable probes see less than Windows has, so what they do not find stays unknown.
    const error = new Error(`The native probes cannot load: ${messageOf(cause)}`);
    const platform = portablePlatform();
    return {
      ...platform,
      probes: [
        ...platform.probes,
        { name: 'windows', kinds: KINDS, read: () => Promise.reject(error) },
      ],
    };
  }
}

export class Scanner {
  #platform: Promise<Platform> | undefined;
  #hostId: string | undefined;
  #lastRecording: Recording | undefined;
  #lastConclusion: (Conclusion & { readonly evidence: unknown }) | undefined;
  readonly #ports: Ports;

  constructor(private readonly options: ScannerOptions) {
    this.#ports = new Ports(options.portMemory);
  }

  async scan(): Promise<Snapshot> {
    const { replay, wantsPort, askedRates } = this.options;
    if (replay) {
      return replayRecording(replay.content, replay.file, (recording) => {
        this.#lastRecording = recording;
        return this.#interpret(recording);
      });
    }
    const platform = await this.#loadPlatform();
    const readings: Reading[] = [];
    for (const probe of platform.probes) readings.push(await runProbe(probe, PROBE_DEADLINE_MS));
    const snapshot = await this.#interpret({ platform: platform.name, readings });
    const ratesToTry = (device: Device): readonly number[] | undefined => {
      const rates = askedRates?.(device, snapshot.host) ?? [];
      return rates.length > 0 || wantsPort?.(device) ? rates : undefined;
    };
    const devices = await this.#ports.complete(snapshot, ratesToTry, platform);
    this.#lastRecording = {
      platform: platform.name,
      readings,
      ports: devices.flatMap(({ port }) => port ?? []),
    };
    return { ...snapshot, devices };
  }

  #loadPlatform(): Promise<Platform> {
    this.#platform ??= choosePlatform(this.options);
    return this.#platform;
  }

  async #interpret(recording: Recording): Promise<Snapshot> {
    const { identify, name, rules = [] } = this.options;
    const evidence = {
      ...recording,
      readings: recording.readings.map(({ ms, ...reading }) => reading),
    };
    // Most rescans read just what the last one did.
    if (!this.#lastConclusion || !sameData(this.#lastConclusion.evidence, evidence))
      this.#lastConclusion = { evidence, ...(await conclude(recording, rules)) };
    const { host, identifiers, devices, gaps } = this.#lastConclusion;
    const probes = [
      ...recording.readings.map(({ facts, ...report }): ProbeReport => report),
      ...gaps,
    ];
    this.#hostId ??= identify(identifiers);
    return {
      schema: 1,
      host: cleanFacts({ id: this.#hostId, ...host, name: name ?? (host.name || hostname()) }),
      devices,
      probes,
    };
  }

  /** Of the built-in adapters, at the last scan. */
  get macs(): readonly string[] {
    return this.#lastConclusion?.identifiers.macs ?? [];
  }

  /** The next scan asks for the host's id again. */
  forgetIdentity(): void {
    this.#hostId = undefined;
  }

  /** The last scan's raw facts, masked, as the text of a file that `replay` reads. */
  async recording(): Promise<string> {
    if (!this.#lastRecording) throw new Error('There has been no scan to record.');
    return formatRecording(this.#lastRecording);
  }

  /**
   * Resolves with undefined where there are no events to listen to, and rejects where there should
   * be.
   */
  async watch(onEvent: OnEvent): Promise<Stop | undefined> {
    if (this.options.replay) return undefined;
    const platform = await this.#loadPlatform();
    return platform.hotplug?.(onEvent);
  }

  /**
   * For a short while in which no drop-out may be missed: it also follows a tree under `sysroot`.
   */
  async watchClosely(onEvent: OnEvent): Promise<Stop | undefined> {
    const { sysroot, replay } = this.options;
    if (sysroot === undefined || replay || process.platform !== 'linux') return this.watch(onEvent);
    return watchCopiedTree(sysroot, onEvent);
  }
}
