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
import { admitsHost, type Condition, matchDevices, parseWhere } from '../discover/where.js';
import { hostLabel, plainName } from '../layout.js';
import { type HeardHost, heardHosts } from './heard-hosts.js';
import { countKey, LOCAL } from './layout.js';

export function problemAt(name: Name, reason: string): Problem {
  return { name: plainName(name), reason, bogus: false };
}

function entryOf({ label, summary }: HeardHost, expected: boolean): DiscoveredHost {
  return { host: label, stale: false, expected, check: summary?.check, model: summary?.model };
}

/** Its name before it added a number. */
function ownNameOf({ label, summary }: HeardHost): string {
  return summary?.host ?? label;
}

function findLacking(
  hosts: readonly HeardHost[],
  kind: Kind,
  conditions: readonly Condition[],
): Pick<Discovery, 'devices' | 'hosts' | 'unknown'> {
  const lacking: DiscoveredHost[] = [];
  const unknown: DiscoveredHost[] = [];
  for (const host of hosts) {
    const count = host.summary?.[countKey(kind)];
    const listed = host.devices.filter(
      (device) => device.kind === kind && device.presence === 'present',
    );
    const { matches, undecided } = matchDevices(listed, conditions);
    const isCounted = Number(count) > 0;
    if (isCounted && conditions.every(({ key }) => key === 'host')) continue;
    if (matches.length > 0 && (isCounted || count === undefined)) continue;
    const noneFits = isCounted && listed.length === Number(count) && !undecided;
    // Hubs and system devices are not published by default, so silence about them says nothing.
    const lacks =
      noneFits || count === '0' || (count === undefined && host.summary && !isPlumbing(kind));
    (lacks ? lacking : unknown).push(entryOf(host, count !== undefined));
  }
  return { devices: [], hosts: lacking, unknown };
}

function findDevices(
  hosts: readonly HeardHost[],
  { kinds = [] }: Question,
  conditions: readonly Condition[],
): Pick<Discovery, 'devices' | 'unknown'> {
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
  const wanted = [question.host ?? []].flat().map(hostLabel);
  const hosts = heardHosts(instances).filter(
    (host) => wanted.length === 0 || wanted.includes(ownNameOf(host)),
  );
  const problems = [...linkProblems];
  const unresolved = wanted.length === 0 ? instances.filter(({ srv, txt }) => !srv || !txt) : [];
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
  const advice = 'An agent needs --mdns, and each firewall must let UDP port 5353 in.';
  for (const name of wanted) {
    if (!hosts.some((host) => ownNameOf(host) === name))
      problems.push(problemAt(LOCAL, `No host named ${name} answered. ${advice}`));
  }
  if (hosts.length === 0 && problems.length === 0)
    problems.push(problemAt(LOCAL, `Nothing answered. ${advice}`));
  const conditions = (question.where ?? []).map(parseWhere);
  const admitted = hosts.filter(({ label }) => admitsHost(conditions, label));
  const found = question.missing
    ? findLacking(admitted, question.missing, conditions)
    : findDevices(admitted, question, conditions);
  return { complete: problems.length === 0 && !found.unknown?.length, ...found, problems };
}
