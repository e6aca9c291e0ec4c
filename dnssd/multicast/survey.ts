// Answers a discovery question from the instances that have been heard on the link.
import type { ServiceInstance } from '../../dns/multicast/service-cache.js';
import type { Name } from '../../dns/name.js';
import { isPlumbing, type Kind } from '../../inventory/kinds.js';
import type { Question } from '../discover/discover.js';
import {
  type DiscoveredDevice,
  type DiscoveredHost,
  type Discovery,
  type Problem,
} from '../discover/results.js';
import { matchDevices, parseWhere } from '../discover/where.js';
import { hostLabel, plainName } from '../layout.js';
import { type HeardHost, heardHosts } from './heard-hosts.js';
import { countKey, LOCAL } from './layout.js';

export function problemAt(name: Name, reason: string): Problem {
  return { name: plainName(name), reason, bogus: false };
}

function entryOf({ label, summary }: HeardHost, expected: boolean): DiscoveredHost {
  return { host: label, stale: false, expected, check: summary?.check, model: summary?.model };
}

function findLacking(
  hosts: readonly HeardHost[],
  kind: Kind,
): Pick<Discovery, 'devices' | 'hosts' | 'unknown'> {
  const lacking: DiscoveredHost[] = [];
  const unknown: DiscoveredHost[] = [];
  for (const host of hosts) {
    const count = host.summary?.[countKey(kind)];
    const isListed = host.devices.some(
      (device) => device.kind === kind && device.presence === 'present',
    );
    if (count === undefined ? isListed : Number(count) > 0) continue;
    // Hubs and system devices are not published by default, so silence about them says nothing.
    const lacks = count === '0' || (count === undefined && host.summary && !isPlumbing(kind));
    (lacks ? lacking : unknown).push(entryOf(host, count !== undefined));
  }
  return { devices: [], hosts: lacking, unknown };
}

function findDevices(
  hosts: readonly HeardHost[],
  { kinds = [], where = [] }: Question,
): Pick<Discovery, 'devices' | 'unknown'> {
  const conditions = where.map(parseWhere);
  const devices: DiscoveredDevice[] = [];
  const unknown: DiscoveredHost[] = [];
  for (const host of hosts) {
    const ofKinds = host.devices.filter(
      (device) => kinds.length === 0 || kinds.some((kind) => kind === device.kind),
    );
    const { matches, undecided } = matchDevices(ofKinds, conditions);
    devices.push(...matches);
    const cannotTell = kinds.some(
      (kind) =>
        host.summary?.[countKey(kind)] === 'unknown' &&
        !host.devices.some((device) => device.kind === kind),
    );
    if (cannotTell || undecided) unknown.push(entryOf(host, true));
  }
  return kinds.length + conditions.length > 0 ? { devices, unknown } : { devices };
}

/** `linkProblems` are those of the listening itself. */
export function survey(
  instances: readonly ServiceInstance[],
  question: Question,
  linkProblems: readonly Problem[] = [],
): Discovery {
  const wanted = question.host === undefined ? undefined : hostLabel(question.host);
  const hosts = heardHosts(instances).filter(
    ({ label, summary }) => wanted === undefined || wanted === (summary?.host ?? label),
  );
  const problems = [...linkProblems];
  const unresolved = wanted === undefined ? instances.filter(({ srv, txt }) => !srv || !txt) : [];
  for (const { name, srv } of new Map(unresolved.map((one) => [one.name.key, one])).values())
    problems.push(problemAt(name, `It is listed, but gave no ${srv ? 'TXT' : 'SRV'} record.`));
  for (const { label, summary, devices } of hosts) {
    const promised = Number(summary?.devices);
    if (devices.length < promised || devices.length > promised)
      problems.push({
        name: label,
        reason: `It has ${promised} devices, and ${devices.length} answered.`,
        bogus: false,
      });
  }
  if (hosts.length === 0 && problems.length === 0) {
    const advice = 'An agent needs --mdns, and each firewall must let UDP port 5353 in.';
    problems.push(
      problemAt(LOCAL, `${wanted ? `No host named ${wanted}` : 'Nothing'} answered. ${advice}`),
    );
  }
  const found = question.missing
    ? findLacking(hosts, question.missing)
    : findDevices(hosts, question);
  return { complete: problems.length === 0, ...found, problems };
}
