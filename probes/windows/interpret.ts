import { CLASS_GUIDS, CLASS_KINDS } from '../../inventory/classes.js';
import type { Bus } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import type { Finding } from '../finding.js';
import { describeHost, type HostFacts } from '../host-facts.js';
import { factsOf, type Interpreter } from '../probe.js';
import {
  endpointFinding,
  isEndpointDevnode,
  isListed,
  isRemoteEndpoint,
  REMOTE_AUDIO_GAP,
  withOwners,
} from './endpoints.js';
import type { AudioEndpoint, MappedPort, Devnode } from './facts.js';
import { foldComponent } from './fold.js';
import { comPortOf } from './devnode-kind.js';
import { maskDevnodes } from './mask.js';
import { groupDevnodes } from './components.js';
import { withSoftwareMarked } from './software.js';

/** The kinds that a setup class stands for, and those that are told by ids and services. */
const COVERED_KINDS: readonly Kind[] = [
  ...Object.values(CLASS_KINDS).flatMap((kind) => kind ?? []),
  'biometric',
  'input',
  'tpm',
  'other',
  'hub',
  'system',
];

/** The drivers of virtual null modems, and of port servers on the network. */
const VIRTUAL_PORT = /com0com|VSerial|VSPE|Virtual|Np(ser|drv)|RdpDr/i;

function busOfPort(device: string): Bus {
  if (/Bth/i.test(device)) return 'bluetooth';
  return VIRTUAL_PORT.test(device) ? 'software' : 'other';
}

function portFinding({ portName, device }: MappedPort): Finding {
  return {
    kind: 'serial',
    name: `Serial port (${portName})`,
    status: 'ok',
    bus: busOfPort(device),
    matchedBy: 'class',
    port: { path: portName },
    place: portName,
    functionKey: 'serial',
  };
}

/**
 * A modem on a serial cable names the port that it is attached to, which has a devnode of its own.
 */
function withoutBorrowedPorts(devnodes: readonly Devnode[]): Devnode[] {
  const isModem = ({ classGuid }: Devnode): boolean => classGuid === CLASS_GUIDS.MODEM;
  const owned = new Set(devnodes.filter((devnode) => !isModem(devnode)).map(comPortOf));
  return devnodes.map((devnode) =>
    isModem(devnode) && owned.has(devnode.portName) ? { ...devnode, portName: undefined } : devnode,
  );
}

/** A UFS chip shows its small boot and firmware areas as disks beside the main one. */
function withoutUfsAreas(devnodes: readonly Devnode[]): Devnode[] {
  const controllers = devnodes.filter(({ service = '' }) => /^storufs$/i.test(service));
  const areas = controllers.flatMap(({ instanceId }) =>
    devnodes
      .filter(({ classGuid }) => classGuid === CLASS_GUIDS.DISKDRIVE)
      .filter(({ parent }) => parent?.toUpperCase() === instanceId.toUpperCase())
      .sort((a, b) => (b.sizeBytes ?? 0) - (a.sizeBytes ?? 0))
      .slice(1),
  );
  return devnodes.filter((devnode) => !areas.includes(devnode));
}

export const interpreter: Interpreter = {
  mask: maskDevnodes,

  interpret(readings, rules) {
    const allDevnodes = withSoftwareMarked(factsOf<Devnode[]>(readings, 'setupapi') ?? []);
    const devnodes = allDevnodes.filter((devnode) => !isEndpointDevnode(devnode));
    const components = groupDevnodes(withoutUfsAreas(withoutBorrowedPorts(devnodes)));
    const endpoints = withOwners(
      (factsOf<AudioEndpoint[]>(readings, 'audio') ?? []).filter(isListed),
      allDevnodes,
      components,
    );
    const known = new Set(allDevnodes.map((devnode) => comPortOf(devnode)?.toUpperCase()));
    // Without the devnodes, every port would look like one that has none, and get another id.
    const devnodesFailed = readings.some(
      ({ name, status }) => name === 'setupapi' && status === 'failed',
    );
    const ports = (factsOf<MappedPort[]>(readings, 'serial') ?? []).filter(
      ({ portName }) => !known.has(portName.toUpperCase()),
    );
    const findings = [
      ...components.flatMap((component) =>
        foldComponent(
          component,
          endpoints.some(({ owner }) => owner?.component === component),
          rules,
        ),
      ),
      ...(devnodesFailed ? [] : [...endpoints.map(endpointFinding), ...ports.map(portFinding)]),
    ];
    const host = factsOf<HostFacts>(readings, 'host');
    const isRemote =
      host?.remoteSession || endpoints.some(({ endpoint }) => isRemoteEndpoint(endpoint));
    return {
      ...describeHost(host),
      findings,
      covered: COVERED_KINDS,
      gaps: isRemote ? [REMOTE_AUDIO_GAP] : [],
    };
  },
};
