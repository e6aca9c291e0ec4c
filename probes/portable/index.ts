import { cpus, release, version } from 'node:os';
import type { Kind } from '../../inventory/kinds.js';
import type { HostFacts } from '../host-facts.js';
import type { Platform, Probe } from '../probe.js';
import type { PortableDevice } from './facts.js';
import { USB_KINDS } from './interpret.js';
import { readUsb, watchUsb } from './usb.js';

/**
 * `systeminformation` starts child processes, so its answers are kept this long, or until a USB
 * event.
 */
const KEEP_MS = 60_000;

async function readPorts(): Promise<PortableDevice[]> {
  const ports = await (await import('@serialport/bindings-cpp')).autoDetect().list();
  return ports.map(({ path, manufacturer, serialNumber, vendorId, productId }): PortableDevice => ({
    node: path,
    manufacturer,
    serialNumber,
    vendorId: vendorId?.toLowerCase(),
    productId: productId?.toLowerCase(),
  }));
}

async function readHost(): Promise<HostFacts> {
  const si = await import('systeminformation');
  const [system, os, uuid] = await Promise.all([si.system(), si.osInfo(), si.uuid()]);
  const { manufacturer: vendor, model, serial: serialNumber, uuid: firmwareId } = system ?? {};
  return {
    vendor,
    model,
    serialNumber,
    firmwareId,
    machineId: uuid?.os,
    os: os ? `${os.distro} ${os.release}` : undefined,
    cpu: cpus()[0]?.model,
  };
}

async function readAudio(): Promise<PortableDevice[]> {
  return ((await (await import('systeminformation')).audio()) ?? []).flatMap(
    ({ name, manufacturer, in: input, out: output }) =>
      (['input', 'output'] as const)
        .filter((direction) => (direction === 'input' ? input : output !== false))
        .map((direction): PortableDevice => ({ name, manufacturer, direction })),
  );
}

async function readNetwork(): Promise<PortableDevice[]> {
  const adapters = (await (await import('systeminformation')).networkInterfaces()) ?? [];
  return adapters
    .filter(({ internal, virtual }) => !internal && !virtual)
    .map(({ iface, model, ifaceName, vendor }): PortableDevice => ({
      name: model || ifaceName,
      manufacturer: vendor,
      node: iface,
    }));
}

async function readDisks(): Promise<PortableDevice[]> {
  const disks = (await (await import('systeminformation')).diskLayout()) ?? [];
  return disks.map(({ name, vendor, serialNum, device, size }): PortableDevice => ({
    name,
    manufacturer: vendor,
    serialNumber: serialNum,
    node: device,
    sizeBytes: size || undefined,
  }));
}

export function portablePlatform(): Platform {
  const usb: Probe = { name: 'usb', kinds: USB_KINDS, read: readUsb };
  // On Windows `systeminformation` runs PowerShell, and `serialport`'s list ends the process with
  // an access violation at a port that has no manufacturer.
  if (process.platform === 'win32') {
    const read = (): HostFacts => ({ os: `${version()} (${release()})`, cpu: cpus()[0]?.model });
    return {
      name: 'portable',
      probes: [{ name: 'host', kinds: [], read }, usb],
      hotplug: watchUsb,
    };
  }
  const kept = new Map<string, { until: number; facts: unknown }>();
  const slow = (
    name: string,
    kinds: Kind[],
    read: () => Promise<unknown>,
    keepMs = KEEP_MS,
  ): Probe => ({
    name,
    kinds,
    async read() {
      if (!(performance.now() < (kept.get(name)?.until ?? 0)))
        kept.set(name, { facts: await read(), until: performance.now() + keepMs });
      return kept.get(name)?.facts;
    },
  });
  return {
    name: 'portable',
    probes: [
      slow('host', [], readHost, Infinity),
      usb,
      { name: 'serial', kinds: ['serial'], read: readPorts },
      slow('audio', ['audio'], readAudio),
      slow('network', ['network'], readNetwork),
      slow('storage', ['storage'], readDisks),
    ],
    hotplug: (onEvent) =>
      watchUsb(() => {
        for (const [name, entry] of kept) if (name !== 'host') entry.until = 0;
        onEvent();
      }),
  };
}
