import { statSync } from 'node:fs';
import { join } from 'node:path';
import { hostId } from '../agent/identity.js';
import { StateFile } from '../support/files/state-file.js';
import { ratesAskedOf } from '../inventory/check/check.js';
import type { Manifest } from '../inventory/manifest/model.js';
import { InputError } from '../support/input-error.js';
import { fitsPattern } from '../support/pattern.js';
import type { Rule } from '../probes/classify/identify.js';
import type { HostIdentifiers } from '../probes/probe.js';
import { Scanner } from '../probes/scanner.js';
import { readUserFile } from '../support/files/user-files.js';

const MAX_RECORDING_BYTES = 32 * 2 ** 20;

/** Which machine to read, and how. */
export interface HardwareOptions {
  readonly dataDir: string;
  readonly name?: string;
  readonly sysroot?: string;
  /** A recording's file. */
  readonly replay?: string;
  readonly probes?: 'native' | 'portable';
  readonly probeSerial?: boolean;
  readonly probePort?: readonly string[];
  readonly rules?: readonly Rule[];
}

export interface ScanPurpose {
  /** For commands that tell others who this machine is. The rest leave its identity unwritten. */
  readonly keepIdentity?: boolean | 'if the disk allows';
  /** The manifest in force, whose `baud` rows have their ports probed. */
  readonly manifest?: () => Manifest | undefined;
}

export function scannerFor(
  options: HardwareOptions,
  { keepIdentity = false, manifest }: ScanPurpose = {},
): Scanner {
  const {
    sysroot,
    replay,
    name,
    rules,
    probes,
    dataDir,
    probeSerial = false,
    probePort = [],
  } = options;
  if (sysroot !== undefined && !statSync(sysroot, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`--sysroot ${sysroot} is not a folder.`);
  const onClone = (): void =>
    console.error(
      `rollcall: ${dataDir} was copied from another machine. This one takes an identity of its own.`,
    );
  // A recording is of another machine, which must not replace this one's identity.
  const storesIdentity = keepIdentity && !replay;
  function identify(identifiers: HostIdentifiers): string {
    try {
      if (storesIdentity) return hostId(dataDir, identifiers, true, onClone);
    } catch (error) {
      if (keepIdentity === true || error instanceof InputError) throw error;
    }
    return hostId(dataDir, identifiers, false);
  }
  return new Scanner({
    sysroot,
    name,
    rules,
    portable: probes === 'portable',
    replay:
      replay === undefined
        ? undefined
        : { file: replay, content: readUserFile(replay, MAX_RECORDING_BYTES) },
    identify,
    wantsPort: ({ port }) =>
      probeSerial || probePort.some((pattern) => fitsPattern(pattern, port?.path)),
    askedRates(device, host) {
      const current = manifest?.();
      return current ? ratesAskedOf(current, device, host) : [];
    },
    portMemory: new StateFile(join(dataDir, 'ports.json')),
  });
}
