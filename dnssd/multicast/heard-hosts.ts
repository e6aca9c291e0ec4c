// Puts the instances that were heard on each link together into hosts.
import { groupBy } from '../../support/group-by.js';
import type { ServiceInstance } from '../../dns/multicast/service-cache.js';
import type { Name } from '../../dns/name.js';
import { type DiscoveredDevice, toDevice } from '../discover/results.js';
import { type Attributes, attributesOf } from '../txt.js';
import { HOSTS } from './layout.js';

export interface HeardHost {
  readonly label: string;
  /** Missing where a device is announced by something other than an agent. */
  readonly summary?: Attributes;
  readonly devices: DiscoveredDevice[];
}

interface Resolved extends ServiceInstance {
  readonly target: Name;
  readonly attributes: Attributes;
}

/** What one link says of one SRV target. */
interface View {
  readonly target: Name;
  readonly host?: Resolved;
  readonly devices: readonly Resolved[];
}

function isHost({ name }: Resolved): boolean {
  return name.parent!.equals(HOSTS);
}

function isDevice(instance: Resolved): boolean {
  return !isHost(instance) && (instance.attributes.present ?? '0') !== '0';
}

/** For each target, its views: the one that was heard last comes first. */
function viewsByTarget(instances: readonly ServiceInstance[]): View[][] {
  const resolved = instances.flatMap((instance): Resolved[] => {
    const { srv, txt } = instance;
    if (!srv || !txt) return [];
    return [{ ...instance, target: srv.data.target, attributes: attributesOf(txt) }];
  });
  resolved.sort((a, b) => b.heardAt - a.heardAt);
  return groupBy(resolved, ({ target }) => target.key).map((ofTarget) =>
    groupBy(ofTarget, ({ cache }) => cache).map((onLink) => ({
      target: onLink[0]!.target,
      host: onLink.find(isHost),
      devices: onLink.filter(isDevice),
    })),
  );
}

function summaryText({ host }: View): string {
  return JSON.stringify(host?.attributes ?? {});
}

/** An agent that gives no `agent` key is the same on two links if it says the same on both. */
function agentOf(view: View): string {
  return view.host?.attributes.agent ?? summaryText(view);
}

function surplusOf({ host, devices }: View): number {
  return devices.length - Number(host?.attributes.devices);
}

/** One view for each machine that uses a target. */
function oneForEachMachine(views: readonly View[]): View[] {
  const ofAgents = views.filter(({ host }) => host);
  if (ofAgents.length === 0) {
    const heard = views.flatMap(({ devices }) => devices);
    const devices = groupBy(heard, ({ name }) => name.key).map((copies) => copies[0]!);
    return devices.length > 0 ? [{ target: views[0]!.target, devices }] : [];
  }
  return groupBy(ofAgents, agentOf)
    .map((ofAgent) => {
      const latest = ofAgent[0]!;
      const current = ofAgent.filter((view) => summaryText(view) === summaryText(latest));
      return current.find((view) => surplusOf(view) === 0) ?? latest;
    })
    .sort((a, b) => agentOf(a).localeCompare(agentOf(b), 'en'));
}

function labelOf({ host, target }: View): string {
  return String((host?.name ?? target).labels[0] ?? '').toLowerCase();
}

/** A device belongs to the host, on the same link, whose SRV record has the same target. */
export function heardHosts(instances: readonly ServiceInstance[]): HeardHost[] {
  const views = viewsByTarget(instances).flatMap(oneForEachMachine);
  views.sort((a, b) => a.target.compare(b.target));
  const taken = new Set(views.map(labelOf));
  const hosts = groupBy(views, labelOf).flatMap((namesakes) =>
    namesakes.map((view, index) => {
      // Hosts on different links cannot hear each other, so neither has added a number.
      let label = labelOf(view);
      for (let number = 2; index > 0 && taken.has(label); number++)
        label = `${labelOf(view)} (${number})`;
      taken.add(label);
      const devices = view.devices
        .toSorted((a, b) => a.name.compare(b.name))
        .map(({ name, attributes }) => toDevice(label, name, attributes, false));
      return { label, summary: view.host?.attributes, devices };
    }),
  );
  return hosts.sort((a, b) => a.label.localeCompare(b.label, 'en'));
}

/**
 * Instances that may have gone without a goodbye: their host is not heard, has more than it says,
 * or says something else on another link.
 */
export function doubtfulInstances(instances: readonly ServiceInstance[]): ServiceInstance[] {
  return viewsByTarget(instances).flatMap((views) => {
    const isDisputed = new Set(views.map(summaryText)).size > 1;
    return views
      .filter((view) => isDisputed || !view.host || surplusOf(view) > 0)
      .flatMap(({ host, devices }) => (host ? [host, ...devices] : devices));
  });
}
