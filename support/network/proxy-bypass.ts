import { BlockList, isIP } from 'node:net';
import { endpointOf } from './direct-connection.js';

function isInNetwork(host: string, network: string, prefix: string | undefined): boolean {
  const version = isIP(network);
  const bits = version === 4 ? 32 : 128;
  const length = Number(prefix ?? bits);
  if (isIP(host) !== version || length > bits) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, length, family);
  return list.check(host, family);
}

function matches(entry: string, target: URL): boolean {
  if (entry === '*') return true;
  const { host, port } = endpointOf(target);
  const [, name = entry, onlyPort] =
    /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort !== undefined && Number(onlyPort) !== port) return false;
  const [, network = '', prefix] = /^([^/]*)(?:\/(\d+))?$/.exec(name) ?? [];
  if (isIP(network)) return isInNetwork(host, network, prefix);
  const domain = name.replace(/^\*?\.|\.$/g, '');
  return domain !== '' && !isIP(host) && `.${host.replace(/\.$/, '')}`.endsWith(`.${domain}`);
}

/** `list` holds domains, addresses and networks, or `*`. No name is resolved. */
export function isBypassed(target: URL, list: string): boolean {
  const entries = list.toLowerCase().split(/[\s,;]+/);
  return entries.some((entry) => matches(entry, target));
}
