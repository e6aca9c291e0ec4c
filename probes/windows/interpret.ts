import { CLASS_GUIDS, CLASS_KINDS } from '../../inventory/classes.js';
import type { Bus } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import type { Finding } from '../finding.js';
import { describeHost, type HostFacts } from '../host-facts.js';
import { factsOf, type Interpreter } from '../probe.js';
import {
  endpointFinding,
  isEndpointNode,
  isRemoteEndpoint,
  REMOTE_AUDIO_GAP,
  withOwners,
} from './endpoints.js';
import type { AudioEndpoint, MappedPort, WindowsNode } from './facts.js';
import { foldComponent } from './fold.js';
import { comPortOf } from './node-kind.js';
import { maskNodes } from './mask.js';
import { groupNodes } from './components.js';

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

/** A modem on a serial cable names the port that it is attached to, which has a node of its own. */
function withoutBorrowedPorts(nodes: readonly WindowsNode[]): WindowsNode[] {
  const isModem = ({ classGuid }: WindowsNode): boolean => classGuid === CLASS_GUIDS.MODEM;
  const owned = new Set(nodes.filter((node) => !isModem(node)).map(comPortOf));
  return nodes.map((node) =>
    isModem(node) && owned.has(node.portName) ? { ...node, portName: undefined } : node,
  );
}

export const interpreter: Interpreter = {
  mask: maskNodes,

  interpret(readings, rules) {
    const allNodes = factsOf<WindowsNode[]>(readings, 'setupapi') ?? [];
    const components = groupNodes(
      withoutBorrowedPorts(allNodes.filter((node) => !isEndpointNode(node))),
    );
    const endpoints = withOwners(
      factsOf<AudioEndpoint[]>(readings, 'audio') ?? [],
      allNodes,
      components,
    );
    const known = new Set(allNodes.map((node) => comPortOf(node)?.toUpperCase()));
    // Without the nodes, every port would look like one that has none, and get another id.
    const nodesFailed = readings.some(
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
      ...(nodesFailed ? [] : [...endpoints.map(endpointFinding), ...ports.map(portFinding)]),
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
