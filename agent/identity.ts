import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { join } from 'node:path';
import type { HostIdentifiers } from '../probes/probe.js';
import type { HashedIdentifiers } from '../protocol/api.js';
import { firmwareHash, identityHash as hash } from '../protocol/identity-hash.js';
import { StateFile } from '../support/files/state-file.js';

/** As many as the server takes. */
const MAX_MACS = 32;

interface Identity {
  readonly id: string;
  readonly identifiers: HostIdentifiers;
  /** The id that came with the disk. */
  readonly clonedFrom?: string;
  /** The addresses at the last start, where `identifiers` has more: it keeps all ever seen. */
  readonly presentMacs?: readonly string[];
}

/** The file calls the identifiers `marks`. */
function identityFile(
  dataDir: string,
): StateFile<Omit<Identity, 'identifiers'> & { marks: HostIdentifiers }> {
  return new StateFile(join(dataDir, 'identity.json'));
}

function readIdentity(dataDir: string): Identity | undefined {
  const stored = identityFile(dataDir).read();
  if (!stored) return undefined;
  const { marks: identifiers, ...rest } = stored;
  return { ...rest, identifiers };
}

function writeIdentity(dataDir: string, { id, identifiers, ...rest }: Identity): void {
  const file = identityFile(dataDir);
  // Having read it, the file is not written again unchanged, so an agent starts on a full disk.
  file.read();
  file.write({ id, marks: identifiers, ...rest });
}

/**
 * Whether the stored identity came here on a disk image from another machine. An identifier that
 * either lacks says nothing.
 */
function isClone(stored: HostIdentifiers, now: HostIdentifiers): boolean {
  const firmware = (['firmwareId', 'serialNumber'] as const).filter(
    (key) => stored[key] && now[key],
  );
  if (firmware.some((key) => stored[key] !== now[key])) return true;
  const hasNewMac = now.macs.some((mac) => !stored.macs.includes(mac));
  const hasLostMac = stored.macs.some((mac) => !now.macs.includes(mac));
  if (!hasNewMac || !hasLostMac) return false;
  // A batch can share a UUID and a serial number, or one of its addresses. It takes both to mean a
  // replaced adapter.
  const hasFirmwareIds = Boolean(stored.firmwareId ?? stored.serialNumber);
  return !hasFirmwareIds || !now.macs.some((mac) => stored.macs.includes(mac));
}

function idFrom({ machineId, firmwareId, serialNumber, macs }: HostIdentifiers): string {
  return hash(machineId, firmwareId, serialNumber, macs);
}

/**
 * The ids that a scan takes without this data folder: with root, and without, when Linux hides the
 * firmware's ids.
 */
function aliasesOf(identifiers: HostIdentifiers): string[] {
  const { machineId, macs } = identifiers;
  return machineId || macs.length > 0
    ? [idFrom(identifiers), idFrom({ machineId, macs })]
    : [idFrom(identifiers)];
}

/**
 * The host's id. It starts as a hash of the machine's identifiers, and is then kept, so that it
 * outlives a changed part. With `keep` false nothing is written.
 */
export function hostId(
  dataDir: string,
  identifiers: HostIdentifiers,
  keep: boolean,
  onClone?: () => void,
): string {
  let stored: Identity | undefined;
  try {
    stored = readIdentity(dataDir);
  } catch (error) {
    // A scan does not depend on the data folder, which may be another user's.
    if (keep) throw error;
  }
  if (stored && !isClone(stored.identifiers, identifiers)) {
    const known = Object.fromEntries(
      Object.entries(identifiers).filter(([, value]) => value !== undefined),
    );
    const macs = [...new Set([...identifiers.macs, ...stored.identifiers.macs])].sort();
    const presentMacs = macs.length > identifiers.macs.length ? identifiers.macs : undefined;
    if (keep)
      writeIdentity(dataDir, {
        ...stored,
        identifiers: { ...stored.identifiers, ...known, macs },
        presentMacs,
      });
    return stored.id;
  }
  if (stored) onClone?.();
  const { machineId, firmwareId, serialNumber, macs } = identifiers;
  const hasAny = Boolean(machineId || firmwareId || serialNumber) || macs.length > 0;
  const id = hasAny
    ? idFrom(identifiers)
    : keep
      ? randomBytes(16).toString('hex')
      : hash(hostname());
  if (keep) writeIdentity(dataDir, { id, identifiers, clonedFrom: stored?.id });
  return id;
}

/** The host's id, and then those that a check on this machine takes without this data folder. */
export function ownIds(dataDir: string): string[] {
  const stored = readIdentity(dataDir);
  return stored ? [stored.id, ...(enrolmentIdentity(dataDir).identifiers.aliases ?? [])] : [];
}

/** For a clone that its identifiers do not give away. */
export function renewIdentity(dataDir: string): void {
  const { id, identifiers = { macs: [] } } = readIdentity(dataDir) ?? {};
  writeIdentity(dataDir, { id: randomBytes(16).toString('hex'), identifiers, clonedFrom: id });
}

/** What the server is told, to tell a reimaged unit from a clone. */
export function enrolmentIdentity(dataDir: string): {
  identifiers: HashedIdentifiers;
  clonedFrom?: string;
} {
  const { identifiers = { macs: [] }, clonedFrom, presentMacs } = readIdentity(dataDir) ?? {};
  const macs = identifiers.macs.slice(0, MAX_MACS).map((mac) => hash('mac', mac));
  return {
    clonedFrom,
    identifiers: {
      machine: identifiers.machineId && hash('machine', identifiers.machineId),
      firmware: firmwareHash(identifiers),
      mac: macs[0],
      macs,
      aliases: aliasesOf({ ...identifiers, macs: presentMacs ?? identifiers.macs }),
    },
  };
}
