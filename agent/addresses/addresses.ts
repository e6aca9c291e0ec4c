// Which of this machine's addresses are worth a record: those that will still lead here tomorrow.
import { formatIPv6, parseIPv6 } from '../../dns/address.js';
import { MAX_ADDRESSES } from '../../inventory/state.js';
import type { InterfaceAddress } from './interfaces.js';

const LINK_LOCAL = /^(169\.254\.|fe[89ab].:)/i;

/** What container and virtual machine managers call the networks that end inside this machine. */
const INWARD = [
  /^(docker|podman|cni|flannel|cali|cilium|kube-|veth|virbr|lxcbr|lxdbr|incusbr|vboxnet|vmnet|br-[\da-f]{12}$)/,
  /^(vEthernet \((Default Switch|WSL|nat\)|DockerNAT)|VirtualBox Host-Only|VMware Network Adapter)/,
];

function canonical(address: string): string {
  return address.includes(':') ? formatIPv6(parseIPv6(address.split('%')[0]!)) : address;
}

/** IPv4 first. */
function listed(entries: readonly InterfaceAddress[]): string[] {
  const stable = entries.filter(({ address, stable }) => stable && !LINK_LOCAL.test(address));
  return [...new Set(stable.map(({ address }) => canonical(address)))]
    .sort((a, b) => Number(a.includes(':')) - Number(b.includes(':')) || a.localeCompare(b, 'en'))
    .slice(0, MAX_ADDRESSES);
}

/**
 * The addresses to publish. `choice` is `off`, an interface's name, or `auto`: the interface that
 * has `local`, or every outward one if that is loopback or a container's.
 */
export function chooseAddresses(
  all: readonly InterfaceAddress[],
  choice: string,
  local: string,
): string[] {
  if (choice === 'off') return [];
  if (choice !== 'auto') return listed(all.filter(({ name }) => name === choice));
  const outward = all.filter(({ name }) => !INWARD.some((pattern) => pattern.test(name)));
  const route = outward.find(({ address }) => canonical(address) === canonical(local));
  return listed(route ? outward.filter(({ name }) => name === route.name) : outward);
}
