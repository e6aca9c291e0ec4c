import { fitsPattern } from '../../support/pattern.js';
import { knowsClass } from '../classes.js';
import type { ProbeReport, Snapshot } from '../device.js';
import { isPlumbing, KINDS } from '../kinds.js';
import type { Requirement } from '../manifest/model.js';
import { unknownKinds } from '../presence.js';
import { kindOf } from './fit.js';

/**
 * A kind that the platform never lists hides no fault, and neither does a listed chip whose kind is
 * in doubt.
 */
function mayHideFault({ status, error, ids }: ProbeReport): boolean {
  return status === 'failed' || (error !== undefined && ids === undefined);
}

/** Why devices that fit a row may be there and not in the snapshot. */
export function blindSpot(
  { anyOf }: Requirement,
  facts: Omit<Snapshot, 'schema'>,
): string | undefined {
  for (const matcher of anyOf) {
    if (matcher.classGuid && !knowsClass(facts.devices, matcher.classGuid))
      return 'Only Windows knows this device class.';
    const only = kindOf(matcher);
    const ids = `${matcher.vendorId ?? '*'}:${matcher.productId ?? '*'}`;
    if (!only && ids !== '*:*' && facts.omittedIds?.some((id) => fitsPattern(ids, id)))
      return 'The scan was saved without hubs and system devices. Save it with --all.';
    const aboutIds = facts.probes.filter(
      (probe) => probe.ids?.some((id) => fitsPattern(ids, id)) ?? true,
    );
    const probes = matcher.status && !only ? aboutIds.filter(mayHideFault) : aboutIds;
    const unknown = unknownKinds({ probes, omitted: facts.omitted });
    const kind = (only ? [only] : KINDS.filter((any) => !isPlumbing(any))).find((one) =>
      unknown.has(one),
    );
    if (!kind) continue;
    const probe = probes.find((one) => unknownKinds({ probes: [one] }).has(kind));
    if (probe?.status === 'failed')
      return `The ${probe.name} probe failed: ${probe.error ?? 'no reason given.'} Check again.`;
    if (probe?.error) return probe.error;
    return probe
      ? `This system's probes cannot see every ${kind} device.`
      : `The scan was saved without ${kind} devices. Save it with --all and no filter.`;
  }
  return undefined;
}
