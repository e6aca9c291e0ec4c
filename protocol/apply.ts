import type { HostState } from '../inventory/state.js';
import type { Delta } from './messages.js';

/** The state after a delta, as the agent and the server both work it out. */
export function applyDelta(state: HostState, delta: Delta): HostState {
  const upsert = new Map(delta.upsert.map((device) => [device.id, device]));
  const removed = new Set(delta.remove);
  return {
    host: delta.host ?? state.host,
    devices: [
      ...state.devices.filter(({ id }) => !removed.has(id) && !upsert.has(id)),
      ...upsert.values(),
    ],
    probes: delta.probes ?? state.probes,
    check: delta.check === undefined ? state.check : (delta.check ?? undefined),
    dns: delta.dns === undefined ? state.dns : (delta.dns ?? undefined),
    addresses: delta.addresses ?? state.addresses,
    dropOuts: delta.dropOuts === undefined ? state.dropOuts : (delta.dropOuts ?? undefined),
  };
}
