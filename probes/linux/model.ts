// Linux shows hardware on a bus (a component), and what drivers make of it in a class (its class
// devices).
import type { Kind } from '../../inventory/kinds.js';
import type { Evidence } from '../classify/identify.js';
import type { Finding } from '../finding.js';
import type { Listing, Kobject } from './sysfs/sysfs.js';

export interface Component {
  readonly path: string;
  /** What the component is listed as when nothing more is known of it. */
  readonly self: Finding;
  readonly evidence: Evidence;
  /**
   * The functions that its class codes promise. Each is listed unless a class device of its kind
   * stands for it.
   */
  readonly promised: readonly (Pick<Finding, 'kind' | 'status'> & Partial<Finding>)[];
  /**
   * Listed only if it is recognised: most firmware-described kobjects are no device to a person.
   */
  readonly onlyIfRecognised?: boolean;
}

export interface ClassDevice {
  readonly source: Kobject;
  /** Class devices of one piece of hardware with the same key are one function. */
  readonly key: string;
  readonly facts: Pick<Finding, 'kind'> & Partial<Finding>;
  /** Used when neither `facts` nor the component has a name. */
  readonly fallbackName?: string;
  /** A promise of another kind that this class device keeps. */
  readonly keeps?: Kind;
  /** A button or the like, which is not listed beside another function of the same hardware. */
  readonly minor?: boolean;
}

export interface SysfsProbe {
  readonly name: string;
  /** What is unknown when it fails. */
  readonly kinds: readonly Kind[];
  /** The kinds that it is enough to find, where those are fewer than `kinds`. */
  readonly covers?: readonly Kind[];
  readonly listings: readonly Listing[];
  components?(kobjects: readonly Kobject[]): Component[];
  classDevices?(kobjects: readonly Kobject[]): ClassDevice[];
}

export function isPhysical(_name: string, path: string): boolean {
  return !path.startsWith('/devices/virtual/');
}

export function isOnUsb(path: string): boolean {
  return /\/usb\d+\//.test(path);
}

/** The number of the USB interface that a kobject lies under. */
export function interfaceOf(path: string): string | undefined {
  return /.*\/\d+-[\d.]+:\d+\.(\d+)\//.exec(path)?.[1];
}

/** A path without the numbers that the kernel hands out in order of discovery. */
export function stablePath(path: string): string {
  return path
    .replace(/\/usb\d+|\/\d+-(?=[\d.]+(?:[:/]|$))/g, '/usb')
    .replace(
      /\/(host|ata|virtio|serio|input|card|nvme|hci|mmc|spi|i2c-|i2c_designware\.|serial|tpm|iio:device)\d+/g,
      '/$1',
    )
    .replace(/\/(target)?\d+:(\d+:\d+)/g, '/$1$2')
    .replace(/(\/[\dA-F]{4}:[\dA-F]{4}:[\dA-F]{4})\.[\dA-F]{4}/g, '$1')
    .replace(/\.\d+\.auto/g, '');
}
