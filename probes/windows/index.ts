import { KINDS } from '../../inventory/kinds.js';
import type { HostFacts } from '../host-facts.js';
import type { Platform } from '../probe.js';
import type { Devnode } from './facts.js';
import { readEndpoints } from './native/audio.js';
import { readHost } from './native/host.js';
import { withOutputTechnologies } from './native/monitors.js';
import { watchDevices } from './native/notifications.js';
import { probeComPort } from './native/port-probe.js';
import { readMappedPorts } from './native/serialcomm.js';
import { isRemoteSession } from './native/session.js';
import { readDevnodes } from './native/setupapi.js';

export function windowsPlatform(): Platform {
  let devnodes: readonly Devnode[] = [];
  let host: HostFacts | undefined;
  const readDevices = (fail: (error: unknown) => void): readonly Devnode[] => {
    devnodes = withOutputTechnologies(readDevnodes(fail));
    return devnodes;
  };
  const readHostAndSession = (): HostFacts => {
    host ??= readHost(devnodes);
    // A session moves between the console and a remote client while its programs run.
    return { ...host, remoteSession: isRemoteSession() };
  };
  return {
    name: 'windows',
    // In this order: the later probes use the devnodes.
    probes: [
      { name: 'setupapi', kinds: KINDS, read: readDevices },
      { name: 'serial', kinds: ['serial'], read: () => readMappedPorts(devnodes) },
      { name: 'audio', kinds: ['audio'], read: readEndpoints },
      { name: 'host', kinds: [], read: readHostAndSession },
    ],
    probePort: probeComPort,
    hotplug: watchDevices,
  };
}
