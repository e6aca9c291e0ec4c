import { BlockList, isIPv6 } from 'node:net';
import type { NetworkInterfaceInfo } from 'node:os';

/** One network interface, in one IP version. */
export interface Attachment {
  readonly name: string;
  readonly family: 'IPv4' | 'IPv6';
  /**
   * What follows the `%` in a link-local IPv6 address here: the interface's name, or on Windows its
   * number.
   */
  readonly zone: string;
  /** It has no hardware address, as a VPN has none, and may well carry no multicast. */
  readonly isTunnel: boolean;
  /** The interface's addresses, of both versions. */
  readonly addresses: readonly { readonly address: string; readonly prefix: number }[];
}

export function attachmentsOf(
  interfaces: NodeJS.Dict<NetworkInterfaceInfo[]>,
  platform: string,
): Attachment[] {
  return Object.entries(interfaces).flatMap(([name, infos = []]) => {
    const outward = infos.filter(({ internal, cidr }) => !internal && cidr);
    const addresses = outward.map(({ address, cidr }) => ({
      address,
      prefix: Number(cidr!.split('/')[1]),
    }));
    const index = outward.find(({ scopeid }) => scopeid)?.scopeid;
    const zone = platform === 'win32' ? String(index) : name;
    const isTunnel = outward.every(({ mac }) => mac === '00:00:00:00:00:00');
    const attachments: Attachment[] = [];
    if (outward.some(({ family }) => family === 'IPv4'))
      attachments.push({ name, family: 'IPv4', zone, isTunnel, addresses });
    if (index) attachments.push({ name, family: 'IPv6', zone, isTunnel, addresses });
    return attachments;
  });
}

/** Whether a sender's address shows that it is on the interface's link. */
export function onLinkTest({ zone, addresses }: Attachment): (source: string) => boolean {
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIPv6(address) ? 'ipv6' : 'ipv4');
  const subnets = new BlockList();
  subnets.addSubnet('169.254.0.0', 16);
  for (const { address, prefix } of addresses)
    subnets.addSubnet(address, prefix, familyOf(address));
  return (source) => {
    const sourceZone = source.split('%')[1];
    return sourceZone === undefined ? subnets.check(source, familyOf(source)) : sourceZone === zone;
  };
}
