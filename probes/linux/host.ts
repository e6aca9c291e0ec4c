import { join } from 'node:path';
import type { HostFacts } from '../host-facts.js';
import type { Probe } from '../probe.js';
import { readOptional } from './sysfs/files.js';

function readHost(root: string): HostFacts {
  const file = (path: string): string | undefined => readOptional(join(root, path));
  // Only root may read the serial numbers and the UUID. The service gets copies of them from
  // systemd.
  const copies = root === '/' ? process.env.CREDENTIALS_DIRECTORY : undefined;
  const dmi = (name: string): string | undefined =>
    file(`sys/class/dmi/id/${name}`) ??
    file(`sys/devices/virtual/dmi/id/${name}`) ??
    (copies && file(`${copies}/${name}`));
  const distribution = /^PRETTY_NAME="?(.*?)"?$/m.exec(file('etc/os-release') ?? '')?.[1];
  const kernel = `Linux ${file('proc/sys/kernel/osrelease') ?? ''}`.trim();
  const memoryKib = /^MemTotal:\s*(\d+) kB$/m.exec(file('proc/meminfo') ?? '')?.[1];
  return {
    name: file('proc/sys/kernel/hostname'),
    os: distribution ? `${distribution}, ${kernel}` : kernel,
    cpu: /^(?:model name|Hardware|cpu model)\s*: (.*)$/m.exec(file('proc/cpuinfo') ?? '')?.[1],
    vendor: dmi('sys_vendor'),
    model: dmi('product_name') ?? file('sys/firmware/devicetree/base/model'),
    productVersion: dmi('product_version'),
    productFamily: dmi('product_family'),
    boardVendor: dmi('board_vendor'),
    boardModel: dmi('board_name'),
    serialNumber: dmi('product_serial') ?? file('sys/firmware/devicetree/base/serial-number'),
    boardSerial: dmi('board_serial'),
    firmwareId: dmi('product_uuid'),
    firmwareVersion: dmi('bios_version'),
    memoryBytes: Number(memoryKib) * 1024 || undefined,
    machineId: file('etc/machine-id'),
    elevated: process.geteuid?.() === 0,
  };
}

export function hostProbe(root: string): Probe<HostFacts> {
  return { name: 'host', kinds: [], read: () => readHost(root) };
}
