// Audio endpoints, each on the hardware that it belongs to.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { ProbeReport } from '../../inventory/device.js';
import type { DeviceRole } from '../../inventory/roles.js';
import { type Finding, knownFacts } from '../finding.js';
import type { AudioEndpoint, Devnode } from './facts.js';
import { describe } from './fold.js';
import type { WindowsComponent } from './components.js';
import { audioRole, isDisabledByDefault } from './roles.js';

const ENDPOINT_HEALTH = {
  active: { status: 'ok' },
  disabled: { status: 'disabled', problem: 'It is disabled in the Sound settings.' },
  unplugged: { status: 'disabled', problem: 'Nothing is plugged into its jack.' },
} as const;

/**
 * An endpoint in use has a software devnode, `SWD\MMDEVAPI\` and its id, whose parent is the
 * hardware.
 */
const ENDPOINT_DEVNODE = 'SWD\\MMDEVAPI\\';
/** The ids of a machine's own endpoints start with `{0.`. */
const REMOTE_ENDPOINT_ID = /^\{3\./;

/** That their adapter is built in says nothing of what is plugged into these. */
const SOCKETS: readonly (DeviceRole | undefined)[] = ['headphones', 'headset', 'line', 'digital'];

export const REMOTE_AUDIO_GAP: ProbeReport = {
  name: 'remote-session',
  status: 'unsupported',
  ms: 0,
  error:
    "A Remote Desktop session does not see the machine's own audio devices. Run this at the machine itself.",
  kinds: ['audio'],
};

interface Owner {
  readonly component: WindowsComponent;
  readonly devnode: Devnode;
}

export interface OwnedEndpoint {
  readonly endpoint: AudioEndpoint;
  readonly owner?: Owner;
}

export function isEndpointDevnode({ instanceId }: Devnode): boolean {
  return instanceId.toUpperCase().startsWith(ENDPOINT_DEVNODE);
}

export function isRemoteEndpoint({ endpointId = '', name }: AudioEndpoint): boolean {
  return REMOTE_ENDPOINT_ID.test(endpointId) || name === 'Remote Audio';
}

/** An endpoint that nobody has ever enabled would pass for a fault, unless it is a loopback. */
export function isListed(endpoint: AudioEndpoint): boolean {
  const isUnused = endpoint.state === 'disabled' && isDisabledByDefault(endpoint);
  return !isUnused || audioRole(endpoint) === 'loopback';
}

/** `Headphones (Realtek(R) Audio)` ends with its adapter's name. */
function adapterNameOf({ name = '' }: AudioEndpoint): string | undefined {
  return /\((.*)\)$/.exec(name)?.[1];
}

/**
 * An empty jack has no devnode. It belongs where its siblings do, or to the adapter that it names,
 * or to the only one.
 */
function likelyOwner(
  endpoint: AudioEndpoint,
  others: readonly OwnedEndpoint[],
  adapters: readonly Owner[],
): Owner | undefined {
  const adapterName = adapterNameOf(endpoint);
  const onlyAdapter = adapters.length === 1 ? adapters[0] : undefined;
  if (adapterName === undefined) return onlyAdapter;
  const sibling = others.find(
    (other) => other.owner && adapterNameOf(other.endpoint) === adapterName,
  );
  const named = adapters.find(({ devnode }) =>
    [devnode.friendlyName, devnode.description].includes(adapterName),
  );
  return sibling?.owner ?? named ?? onlyAdapter;
}

export function withOwners(
  endpoints: readonly AudioEndpoint[],
  devnodes: readonly Devnode[],
  components: readonly WindowsComponent[],
): OwnedEndpoint[] {
  const owners = components.flatMap((component) =>
    component.devnodes.map((devnode): Owner => ({ component, devnode })),
  );
  const byDevnode = endpoints.map((endpoint): OwnedEndpoint => {
    const devnodeId = `${ENDPOINT_DEVNODE}${endpoint.endpointId}`.toUpperCase();
    const parent = devnodes
      .find(({ instanceId }) => instanceId.toUpperCase() === devnodeId)
      ?.parent?.toUpperCase();
    return {
      endpoint,
      owner: owners.find(({ devnode }) => devnode.instanceId.toUpperCase() === parent),
    };
  });
  const adapters = owners.filter(({ devnode }) => devnode.classGuid === CLASS_GUIDS.MEDIA);
  return byDevnode.map(({ endpoint, owner }) => {
    const isIdle = (endpoint.state ?? 'active') !== 'active';
    return {
      endpoint,
      owner: owner ?? (isIdle ? likelyOwner(endpoint, byDevnode, adapters) : undefined),
    };
  });
}

export function endpointFinding({ endpoint, owner }: OwnedEndpoint): Finding {
  const { endpointId, name, formFactor, jackSubType, ...audio } = endpoint;
  const role = audioRole(endpoint);
  // Windows numbers the second of two like-named devices, "(2- USB Audio)", in the order in which
  // it met them.
  const functionKey = `audio ${audio.direction} ${name?.replace(/\(\d+- /, '(')}`;
  const bus = isRemoteEndpoint(endpoint) ? ('software' as const) : ('other' as const);
  const hardware = owner
    ? describe(owner.component, owner.devnode, 'audio', functionKey)
    : { bus, place: endpointId ?? '', functionKey };
  return knownFacts({
    ...hardware,
    kind: 'audio',
    name,
    ...ENDPOINT_HEALTH[audio.state ?? 'active'],
    matchedBy: 'class',
    ...(SOCKETS.includes(role) && { builtIn: undefined }),
    roles: role && [role],
    audio,
  });
}
