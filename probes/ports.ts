// Which serial ports get opened, and what is remembered of them.
import type { Device, Snapshot } from '../inventory/device.js';
import { cleanFacts } from './finding.js';
import type { Platform, PortFacts } from './probe.js';
import { Timeout, withDeadline } from '../support/deadline.js';

const PORT_DEADLINE_MS = 3000;
/**
 * A port that was in use is tried again after this long. One whose driver hung is not, until it is
 * replugged.
 */
const RETRY_MS = 10_000;
const MAX_REMEMBERED = 2000;
/** Node does file and serial I/O on four threads; a Linux driver that hangs keeps one of them. */
const AT_ONCE = 2;

type Remembered = Record<string, PortFacts>;

export interface StoredPorts {
  /** The host that they were found on. A data folder on a stick or a share meets many. */
  readonly hostId?: string;
  readonly ports: Remembered;
}

export interface PortMemory {
  read(): StoredPorts | undefined;
  write(value: StoredPorts): void;
}

interface Attempt {
  readonly at: number;
  readonly rates: readonly number[];
  readonly failure: PortFacts['probe'];
}

/** Another driver may offer other rates. */
function keyOf({ id, driver = '', driverVersion = '' }: Device): string {
  return `${id} ${driver} ${driverVersion}`.trim();
}

async function probe(
  { bus, port, status, driver }: Device,
  rates: readonly number[],
  platform: Platform,
): Promise<PortFacts> {
  // Opening a Bluetooth port dials the other end, which takes seconds.
  if (bus === 'bluetooth' || status !== 'ok' || !platform.probePort) return { probe: 'skipped' };
  // The platform's own deadline starts later, once it is ready to open the port.
  const probing = platform.probePort(port!.path, { rates, driver, deadlineMs: PORT_DEADLINE_MS });
  return withDeadline(probing, PORT_DEADLINE_MS * 3).catch((error: unknown) => ({
    probe: error instanceof Timeout ? 'timeout' : 'failed',
  }));
}

export class Ports {
  #remembered: Remembered | undefined;
  /** What this process has tried, for the ports that are there. */
  readonly #tried = new Map<string, Attempt>();

  constructor(private readonly memory?: PortMemory) {}

  /**
   * Adds what is known of every port. One for which `ratesToTry` gives a list, even an empty one,
   * is probed once.
   */
  async complete(
    { host, devices }: Pick<Snapshot, 'host' | 'devices'>,
    ratesToTry: (device: Device) => readonly number[] | undefined,
    platform: Platform,
  ): Promise<Device[]> {
    const ports = devices.filter(({ port }) => port);
    const present = new Set(ports.map(keyOf));
    for (const key of this.#tried.keys()) if (!present.has(key)) this.#tried.delete(key);
    if (ports.length === 0) return [...devices];
    this.#remembered ??= this.#recall(host.id);
    const remembered = this.#remembered;

    const due = ports.flatMap((device) => {
      const rates = ratesToTry(device);
      return rates && this.#isDue(device, rates) ? [{ device, rates }] : [];
    });
    const queue = due.values();
    let learnt = false;
    const work = async (): Promise<void> => {
      for (const { device, rates } of queue) {
        const facts = await probe(device, rates, platform);
        this.#tried.set(keyOf(device), { at: performance.now(), rates, failure: facts.probe });
        if (facts.probe) continue;
        delete remembered[keyOf(device)];
        remembered[keyOf(device)] = cleanFacts(facts);
        learnt = true;
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    if (learnt) {
      const newest = Object.fromEntries(Object.entries(remembered).slice(-MAX_REMEMBERED));
      this.#quietly(() => this.memory?.write({ hostId: host.id, ports: newest }));
    }

    return devices.map((device) => {
      const failure = device.port && this.#tried.get(keyOf(device))?.failure;
      return device.port
        ? {
            ...device,
            port: {
              ...device.port,
              ...remembered[keyOf(device)],
              ...(failure && { probe: failure }),
            },
          }
        : device;
    });
  }

  #recall(hostId: string): Remembered {
    const stored = this.#quietly(() => this.memory?.read());
    return stored && (stored.hostId ?? hostId) === hostId ? { ...stored.ports } : {};
  }

  #isDue(device: Device, rates: readonly number[]): boolean {
    const tried = this.#tried.get(keyOf(device));
    if (!tried) return true;
    if (tried.failure === undefined) return rates.some((rate) => !tried.rates.includes(rate));
    return tried.failure !== 'timeout' && performance.now() - tried.at > RETRY_MS;
  }

  /** The memory is a cache: a scan from a read-only stick works without it. */
  #quietly<T>(use: () => T): T | undefined {
    try {
      return use();
    } catch {
      return undefined;
    }
  }
}
