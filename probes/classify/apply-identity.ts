import type { Device } from '../../inventory/device.js';
import { type Finding, knownFacts } from '../finding.js';
import type { Identity } from './identify.js';

/**
 * Whether a function of recognised hardware is only its way of talking to the host, or its driver
 * disc, as opposed to a second function beside it, such as a card slot or a keyboard.
 */
function isChannel({ kind, status }: Pick<Device, 'kind' | 'status'>): boolean {
  return (
    kind === 'serial' ||
    kind === 'optical' ||
    kind === 'other' ||
    (kind === 'input' && status !== 'ok')
  );
}

/** The functions of hardware that was recognised as a whole. */
export function applyIdentity(
  whole: Finding,
  identity: Identity,
  functions: readonly Finding[],
): Finding[] {
  if (!identity.sensorInDoubt && functions.some(({ kind }) => kind === identity.kind))
    return [...functions];
  return [
    { ...whole, ...knownFacts(identity) },
    ...functions.filter((finding) => !isChannel(finding)),
  ];
}
