// Puts the factory check together.
import { productFor } from '../inventory/check/check.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { identityHash } from '../protocol/identity-hash.js';
import type { StageOptions } from '../station/route.js';
import { keepAwake } from '../probes/keep-awake.js';
import type { StepOptions } from '../station/steps/plan.js';
import { tidySerial } from '../inventory/serial-number.js';
import type { RunOptions } from '../station/run.js';
import { PresenceWatch, type SnapshotSource } from '../station/presence-watch.js';
import { InputError } from '../support/input-error.js';
import { manifestFor, type ManifestOptions } from './manifest.js';
import { type Recorder, recorderFor, type RecordOptions } from './recorder.js';
import { type HardwareOptions, scannerFor } from './scanner.js';
import { manifestFromServer } from './manifest-from-server.js';
import { stageAsker } from './standing.js';

/** As many as the server takes. */
const MAX_MACS = 32;

/** Times are in seconds. */
export interface CheckOptions
  extends HardwareOptions, ManifestOptions, RecordOptions, StepOptions, StageOptions {
  readonly serial?: string;
  readonly askSerial?: boolean;
  readonly station?: boolean;
  readonly wait?: number;
  readonly hold?: number;
  readonly interval?: number;
}

export interface PreparedCheck {
  /** Has had its first look. Stop it when done. */
  readonly watch: PresenceWatch;
  readonly run: RunOptions;
  readonly recorder: Recorder;
}

async function savedScan(file: string): Promise<SnapshotSource & { macs: readonly string[] }> {
  const snapshot = (await import('./snapshot-file.js')).readSnapshot(file);
  return { scan: async () => snapshot, watchClosely: async () => undefined, macs: [] };
}

/** Undefined if the server is to give it. */
export async function ownManifestFor(
  options: CheckOptions,
  onNotice: (notice: string) => void,
): Promise<Manifest | undefined> {
  const own = await manifestFor(options, onNotice);
  if (!own && options.server === undefined)
    throw new InputError(
      'Give a manifest, --require KIND or --server. "rollcall learn" writes a manifest from a good unit.',
    );
  return own;
}

/** A mistake in the options shows here, before a unit is tested. */
export async function prepareCheck(
  options: CheckOptions,
  onNotice: (notice: string) => void,
): Promise<PreparedCheck> {
  const { snapshot: saved, station = false, wait, hold, interval } = options;
  const own = await ownManifestFor(options, onNotice);
  if (saved && (station || wait || hold))
    throw new InputError(
      'A saved scan cannot change, so --snapshot does not go with --station, --wait or --hold.',
    );
  const recorder = recorderFor(options);
  let inForce = own;
  const source = saved
    ? await savedScan(saved)
    : scannerFor(options, {
        keepIdentity: options.server !== undefined && 'if the disk allows',
        manifest: () => inForce,
      });
  let centralName: string | undefined;
  if (!inForce) {
    const central = await manifestFromServer(options, (await source.scan()).host, onNotice);
    inForce = central.manifest;
    centralName = central.name;
  }
  const manifest = inForce;
  const watch = new PresenceWatch(
    source,
    manifest,
    await source.scan(),
    interval && interval * 1000,
  );
  const isLive = !saved && !options.replay;
  // Until the process ends.
  if (isLive && !options.sysroot) await keepAwake();
  const serial = options.serial && tidySerial(options.serial);
  if (!isLive && (hold ?? productFor(manifest, watch.snapshot.host)?.hold))
    onNotice(
      `A saved scan is one look, so ${hold ? '--hold' : "the manifest's hold"} was not tried.`,
    );
  const make: Recorder['make'] = (result) => ({
    ...recorder.make(result),
    ...(centralName && { manifest: centralName }),
    ...(isLive &&
      source.macs.length > 0 && {
        macHashes: source.macs.slice(0, MAX_MACS).map((mac) => identityHash('mac', mac)),
      }),
  });
  const askStages =
    options.server === undefined ? undefined : stageAsker(options, watch.snapshot.host);
  return {
    watch,
    recorder: { ...recorder, make },
    run: { ...options, manifest, isLive, isStation: station, serial, askStages },
  };
}
