// This machine's addresses, with what the system knows of how long each will last.
import { readFileSync } from 'node:fs';
import { BlockList } from 'node:net';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import { parseIPv4, parseIPv6 } from '../../dns/address.js';

export interface InterfaceAddress {
  /** The interface's. */
  readonly name: string;
  readonly address: string;
  /** Neither temporary, deprecated, unconfirmed nor floating. */
  readonly stable: boolean;
}

/** From linux/if_addr.h. */
const IFA_F = {
  TEMPORARY: 0x01,
  DADFAILED: 0x08,
  DEPRECATED: 0x20,
  TENTATIVE: 0x40,
  PERMANENT: 0x80,
};
const PASSING = IFA_F.TEMPORARY | IFA_F.DADFAILED | IFA_F.DEPRECATED | IFA_F.TENTATIVE;
const GLOBAL_SCOPE = '00';

function textOf(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function hexOf({ address, family }: NetworkInterfaceInfo): string {
  return (family === 'IPv6' ? parseIPv6(address) : parseIPv4(address)).toString('hex');
}

/**
 * In hex. A /128 that was set by hand beside a network's address floats; one from DHCPv6 has a
 * lifetime.
 */
function unstableLinuxIPv6(): Set<string> {
  const rows = textOf('/proc/net/if_inet6')
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [hex = '', index, prefix = '', scope, flags = ''] = line.split(/\s+/);
      return {
        hex,
        index,
        scope,
        single: parseInt(prefix, 16) === 128,
        flags: parseInt(flags, 16),
      };
    });
  const withNetwork = new Set(
    rows.filter((row) => row.scope === GLOBAL_SCOPE && !row.single).map((row) => row.index),
  );
  const unstable = rows.filter(
    ({ flags, single, index }) =>
      flags & PASSING || (single && flags & IFA_F.PERMANENT && withNetwork.has(index)),
  );
  return new Set(unstable.map(({ hex }) => hex));
}

function prefixOf({ cidr }: NetworkInterfaceInfo): number {
  return Number(cidr?.split('/')[1] ?? 32);
}

/**
 * Failover managers add a /32, or a second address in a subnet. Linux lists a subnet's primary
 * address first.
 */
function floatsOnLinux(
  info: NetworkInterfaceInfo,
  onInterface: readonly NetworkInterfaceInfo[],
): boolean {
  if (info.family !== 'IPv4') return false;
  const networks = onInterface.filter((other) => other.family === 'IPv4' && prefixOf(other) < 32);
  if (prefixOf(info) === 32) return networks.length > 0;
  const subnet = new BlockList();
  subnet.addSubnet(info.address, prefixOf(info));
  return networks.find(({ address }) => subnet.check(address)) !== info;
}

/** Without loopback. */
export async function readInterfaces(): Promise<InterfaceAddress[]> {
  const isLinux = process.platform === 'linux';
  const unstable =
    process.platform === 'win32'
      ? (await import('./windows-addresses.js')).unstableAddresses()
      : unstableLinuxIPv6();
  const interfaces = new Map<string, NetworkInterfaceInfo[]>();
  for (const [label, infos = []] of Object.entries(networkInterfaces())) {
    // `eth0:1` is a label on an address of `eth0`.
    const name = isLinux ? label.split(':')[0]! : label;
    interfaces.set(name, [
      ...(interfaces.get(name) ?? []),
      ...infos.filter(({ internal }) => !internal),
    ]);
  }
  return [...interfaces].flatMap(([name, infos]) =>
    infos.map((info) => ({
      name,
      address: info.address,
      stable: !unstable.has(hexOf(info)) && !(isLinux && floatsOnLinux(info, infos)),
    })),
  );
}

/**
 * A text that changes when the addresses do, or on Unix the resolvers. It is cheap enough to poll.
 */
export async function networkFingerprint(): Promise<string> {
  if (process.platform === 'win32')
    return JSON.stringify((await import('./windows-addresses.js')).readAddressTable());
  return JSON.stringify(await readInterfaces()) + textOf('/etc/resolv.conf');
}
