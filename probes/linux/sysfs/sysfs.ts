// Lists the kobjects of sysfs as plain data.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import {
  type DENIED,
  identityOf,
  isGone,
  linkName,
  linkTarget,
  readFile,
  readOptional,
  readRestricted,
} from './files.js';
import { readLockedFile } from './locked-files.js';
import type { KobjectMemory, Remembered } from './kobject-memory.js';
import { parentOf } from './paths.js';

/** The device that a class device hangs on: the nearest one above it with a driver of its own. */
export interface Carrier {
  readonly path: string;
  readonly subsystem?: string;
  readonly driver?: string;
  readonly driverVersion?: string;
}

export interface Kobject {
  /** Below `/sys`, with links resolved: `/devices/pci0000:00/…`. */
  readonly path: string;
  readonly name: string;
  readonly attrs: Readonly<Record<string, string | undefined>>;
  readonly carrier?: Carrier;
}

/** What to read of the kobjects in one sysfs directory. */
export interface Listing {
  /** `bus/usb/devices`, `class/tty`. */
  readonly directory: string;
  readonly wanted?: (name: string, path: string) => boolean;
  /** Nodes whose driver says nothing. */
  readonly driverless?: (name: string) => boolean;
  readonly read: (
    kobject: KobjectReader,
  ) => Kobject['attrs'] | undefined | Promise<Kobject['attrs']>;
}

export interface KobjectReader {
  readonly name: string;
  /** As in `Kobject`. */
  readonly path: string;
  /** The folder that holds `sys` and `proc`. */
  readonly root: string;
  /** Attributes that the answer depends on: one that exists and cannot be read fails the probe. */
  need(...names: string[]): Record<string, string | undefined>;
  /** Attributes that are nice to have. */
  want(...names: string[]): Record<string, string | undefined>;
  /** Like `need`, for an attribute that some kernels let only root read. */
  restricted(name: string): string | typeof DENIED | undefined;
  /**
   * Like `need`, for an attribute that takes the device's lock. Rejects with a `Timeout` if that
   * stays taken.
   */
  locked(name: string, encoding?: 'utf8' | 'hex'): Promise<string | undefined>;
  hex(name: string): string | undefined;
  /** The names of its attributes and children. */
  entries(): string[];
  /** The last part of a link's target. */
  linkName(name: string): string | undefined;
  has(name: string): boolean;
  /** Differs once the attribute's file has been replaced or written. */
  identityOf(name: string): string | undefined;
  /** For attributes that stay the same for as long as the kobject and `key` do. */
  fixed(key: string, read: () => Kobject['attrs']): Kobject['attrs'];
  fixedAsync(key: string, read: () => Promise<Kobject['attrs']>): Promise<Kobject['attrs']>;
}

/** The serial core's own layers between a tty and its UART, since Linux 6.5. */
const LAYER_DRIVERS = new Set(['port', 'ctrl']);

function reader(
  directory: string,
  kobject: Pick<KobjectReader, 'name' | 'path' | 'root'>,
  remembered: Remembered,
): KobjectReader {
  const readAll = (
    read: (path: string) => string | undefined,
    names: string[],
  ): Record<string, string | undefined> => {
    const attrs: Record<string, string | undefined> = {};
    for (const attribute of names) attrs[attribute] = read(`${directory}/${attribute}`);
    return attrs;
  };
  return {
    name: kobject.name,
    path: kobject.path,
    root: kobject.root,
    need: (...names) => readAll((path) => readFile(path, 'utf8'), names),
    want: (...names) =>
      readAll((path) => {
        const text = readOptional(path, 'utf8', remembered.found?.has(path));
        if (text === undefined) return undefined;
        remembered.found ??= new Set();
        remembered.found.add(path);
        return text;
      }, names),
    hex: (attribute) => readOptional(`${directory}/${attribute}`, 'hex'),
    restricted: (attribute) => readRestricted(`${directory}/${attribute}`),
    locked: (attribute, encoding = 'utf8') => readLockedFile(`${directory}/${attribute}`, encoding),
    entries: () => readdirSync(directory),
    linkName: (attribute) => linkName(`${directory}/${attribute}`),
    has: (attribute) => existsSync(`${directory}/${attribute}`),
    identityOf: (attribute) => identityOf(`${directory}/${attribute}`),
    fixed(key, read) {
      if (remembered.fixed?.key !== key) remembered.fixed = { key, attrs: read() };
      return remembered.fixed.attrs;
    },
    async fixedAsync(key, read) {
      if (remembered.fixed?.key !== key) remembered.fixed = { key, attrs: await read() };
      return remembered.fixed.attrs;
    },
  };
}

/** One pass over a sysfs tree. It remembers what it has read, so it serves a single probe run. */
export class Sysfs {
  readonly #sys: string;
  readonly #versions = new Map<string, string | undefined>();

  constructor(private readonly root: string) {
    const sys = join(root, 'sys');
    if (!['devices', 'bus', 'class'].some((entry) => existsSync(join(sys, entry)))) {
      throw new Error(
        `${sys} holds no sysfs. Mount it, or point --sysroot at the folder above it.`,
      );
    }
    this.#sys = realpathSync(sys);
  }

  /** Undefined when the directory does not exist. A kobject that cannot be read goes to `fail`. */
  async kobjects(
    { directory, wanted, driverless, read }: Listing,
    memory: KobjectMemory,
    fail: (error: unknown) => void,
  ): Promise<Kobject[] | undefined> {
    const list = join(this.#sys, directory);
    let names: string[];
    try {
      names = readdirSync(list);
    } catch (error) {
      if (isGone(error)) return undefined;
      throw error;
    }
    // IIO is a bus in name only: like a class's, its kobjects have no drivers of their own.
    const onBus = /^bus\/(?!iio)/.test(directory);
    const kobjects: Kobject[] = [];
    memory.beginPass();
    for (const name of names.sort()) {
      const entry = `${list}/${name}`;
      try {
        const identity = identityOf(`${entry}/`);
        // Not a folder, and so no device: `drm/version`, `net/bonding_masters`.
        if (identity === undefined) continue;
        const remembered = memory.of(name, identity);
        const isNew = remembered.path === undefined;
        remembered.path ??= this.#pathOf(entry, onBus);
        const { path } = remembered;
        if (wanted?.(name, path) === false) continue;
        if (!isNew) remembered.folder ??= realpathSync.native(entry);
        const reading = read(
          reader(remembered.folder ?? entry, { name, path, root: this.root }, remembered),
        );
        const attrs = reading instanceof Promise ? await reading : reading;
        if (!attrs) continue;
        const { carrier } = remembered;
        if (
          !driverless?.(name) &&
          (!carrier || linkName(`${this.#sys}${carrier.path}/driver`) !== carrier.driver)
        )
          remembered.carrier = onBus ? this.#carrierAt(path) : this.#carrierAbove(path);
        // A device that was pulled while it was being read may lack its serial number, and pass for
        // another.
        if (!isNew || existsSync(entry))
          kobjects.push({ path, name, attrs, carrier: remembered.carrier });
      } catch (error) {
        // A device that was pulled while it was being read is simply gone.
        if (existsSync(entry)) fail(error);
      }
    }
    return kobjects;
  }

  #pathOf(entry: string, onBus: boolean): string {
    // In a copied tree an entry may be a folder; a class device's `device` link then says where it
    // belongs.
    const link = linkTarget(entry);
    const device = link || onBus ? undefined : linkTarget(`${entry}/device`);
    let target = link ?? (device ? `${device}/${basename(entry)}` : entry);
    if (!target.startsWith(`${this.#sys}/`)) target = realpathSync(target);
    if (!target.startsWith(`${this.#sys}/`)) throw new Error(`${entry} leads out of ${this.#sys}.`);
    return target.slice(this.#sys.length).replaceAll('\\', '/');
  }

  #carrierAt(path: string): Carrier | undefined {
    const directory = this.#sys + path;
    const driver = linkName(`${directory}/driver`);
    if (driver === undefined || LAYER_DRIVERS.has(driver)) return undefined;
    if (!this.#versions.has(driver))
      this.#versions.set(driver, readOptional(`${directory}/driver/module/version`));
    return {
      path,
      subsystem: linkName(`${directory}/subsystem`),
      driver,
      driverVersion: this.#versions.get(driver),
    };
  }

  #carrierAbove(path: string): Carrier | undefined {
    for (let above = parentOf(path); above.length > '/devices'.length; above = parentOf(above)) {
      const carrier =
        existsSync(`${this.#sys}${above}/uevent`) || existsSync(`${this.#sys}${above}/driver`)
          ? this.#carrierAt(above)
          : undefined;
      if (carrier) return carrier;
    }
    return undefined;
  }
}
