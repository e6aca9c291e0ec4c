// Facts that a device or host does not have are left out, never empty or a placeholder.
import type { Kind } from './kinds.js';
import type { DeviceRole } from './roles.js';

export const STATUSES = ['ok', 'no-driver', 'disabled', 'error'] as const;
export type Status = (typeof STATUSES)[number];

export const BUSES = [
  'usb',
  'pci',
  'spi',
  'i2c',
  'serial',
  'bluetooth',
  'ps2',
  'scsi',
  'mmc',
  'virtio',
  'platform',
  'software',
  'other',
] as const;
export type Bus = (typeof BUSES)[number];

export interface Baud {
  readonly rates: readonly number[];
  readonly max?: number;
  /** Whether it has programmable rates. Most Windows drivers say so, whatever they can do. */
  readonly custom: boolean;
  /** `driver`: what the driver declares. `probed`: each rate was set and read back. */
  readonly source: 'driver' | 'probed';
  /**
   * The rates outside `rates` that a manifest asked for, by what came of setting each and reading
   * it back.
   */
  readonly accepted?: readonly number[];
  readonly refused?: readonly number[];
}

export interface Port {
  readonly path: string;
  readonly baud?: Baud;
  /** Why a requested probe gave no result. */
  readonly probe?: 'busy' | 'denied' | 'timeout' | 'skipped' | 'failed';
  readonly dataBits?: readonly number[];
  readonly stopBits?: readonly number[];
  readonly parity?: readonly string[];
  readonly flowControl?: readonly string[];
  readonly subtype?: string;
  /** In bytes. A maximum that is left out is unlimited. */
  readonly queues?: {
    readonly maxTx?: number;
    readonly maxRx?: number;
    readonly tx?: number;
    readonly rx?: number;
  };
}

export interface Audio {
  readonly direction: 'input' | 'output';
  readonly state?: 'active' | 'disabled' | 'unplugged';
  readonly default?: boolean;
  readonly channels?: number;
  /** Each as rate, bits and channels: `44100/16/2`. */
  readonly formats?: readonly string[];
}

/** A later release's words for a device's facts. `direction` and `state` are those of `audio`. */
export type Unrecognised = Readonly<
  Partial<Record<'kind' | 'bus' | 'status' | 'direction' | 'state', string>>
>;

/** One function as a person counts it. */
export interface Device {
  /** Survives a reboot and a replug, and differs between identical twins. */
  readonly id: string;
  readonly kind: Kind;
  readonly name: string;
  readonly status: Status;
  /** In plain words, when the status is not `ok`. */
  readonly problem?: string;
  /** The system is still bringing it up, and will not announce a failure. */
  readonly starting?: true;
  readonly bus: Bus;
  /** Four lower-case hex digits. */
  readonly vendorId?: string;
  readonly productId?: string;
  readonly manufacturer?: string;
  readonly serialNumber?: string;
  readonly location?: string;
  readonly driver?: string;
  readonly driverVersion?: string;
  /** What settled the kind. */
  readonly matchedBy?: 'rule' | 'id' | 'class' | 'vendor' | 'name';
  /** The system's name for it: `eth0`, `/dev/sda`. */
  readonly node?: string;
  readonly sizeBytes?: number;
  /**
   * Whether it is fixed inside the machine, where the system says. Firmware often calls a fixed USB
   * part removable, so `true` is the surer answer.
   */
  readonly builtIn?: boolean;
  /**
   * What an audio or input device is for, where the system says. One digitizer can be a touch
   * screen and a pen.
   */
  readonly roles?: readonly DeviceRole[];
  readonly class?: string;
  /** Lower case, without braces. */
  readonly classGuid?: string;
  /** The setup classes of the other Windows devnodes that were folded into this device. */
  readonly otherClassGuids?: readonly string[];
  readonly instanceId?: string;
  readonly hardwareIds?: readonly string[];
  readonly compatibleIds?: readonly string[];
  readonly parent?: string;
  readonly containerId?: string;
  readonly port?: Port;
  readonly audio?: Audio;
  /** Set by a server that is older than the device's agent. */
  readonly unrecognised?: Unrecognised;
}

export interface Host {
  readonly id: string;
  readonly name: string;
  readonly os?: string;
  readonly cpu?: string;
  readonly vendor?: string;
  readonly model?: string;
  /** The name that people know, where `model` is a type code. */
  readonly modelName?: string;
  readonly serialNumber?: string;
  readonly firmwareId?: string;
  readonly firmwareVersion?: string;
  /** What the system can use, which is a little less than what is fitted. */
  readonly memoryBytes?: number;
  /** Whether the scan ran as root or as an elevated administrator. */
  readonly elevated?: boolean;
}

export interface ProbeReport {
  readonly name: string;
  /**
   * `unsupported`: the system has no such subsystem, and so no such devices; or, with `kinds`, it
   * cannot see them.
   */
  readonly status: 'ok' | 'unsupported' | 'failed';
  readonly ms: number;
  readonly error?: string;
  /**
   * The kinds that this probe leaves unknown. A failed probe that names none leaves all of them
   * unknown.
   */
  readonly kinds?: readonly Kind[];
  /** Narrows `kinds` to the devices with these `vendor:product` ids. */
  readonly ids?: readonly string[];
}

export interface Snapshot {
  readonly schema: 1;
  readonly host: Host;
  readonly devices: readonly Device[];
  readonly probes: readonly ProbeReport[];
  /** Kinds that a filter left out, wholly or partly. */
  readonly omitted?: readonly Kind[];
  /** The `vendor:product` ids of the hubs and system devices that were left out. */
  readonly omittedIds?: readonly string[];
}

/** Virtual, remote or at the far end of a Bluetooth link: no part of this machine. */
export function isVirtual({ bus }: Pick<Device, 'bus'>): boolean {
  return bus === 'software' || bus === 'bluetooth';
}

export function isEmptyJack({ audio }: Pick<Device, 'audio'>): boolean {
  return audio?.state === 'unplugged';
}

/**
 * Linux has no driver for many a PCI image processor or accelerator, and a good unit runs without
 * one. Windows, whose devices have an instance id, expects a driver for each.
 */
function normallyLacksDriver({ kind, bus, status, instanceId }: Device): boolean {
  return kind === 'other' && bus === 'pci' && status === 'no-driver' && instanceId === undefined;
}

/**
 * An empty jack is no fault, and neither is a loopback such as Stereo Mix, which drivers install
 * disabled.
 */
export function isFaulty(device: Device): boolean {
  if (device.status === 'ok' || normallyLacksDriver(device)) return false;
  return !isEmptyJack(device) && !device.roles?.includes('loopback');
}

/** The most devices that one host may have. */
export const MAX_DEVICES = 5000;
/** The most characters in any one fact. */
export const MAX_TEXT = 1024;
