import type { Bus } from '../../inventory/device.js';
import type { Kind } from '../../inventory/kinds.js';
import { applyIdentity } from '../classify/apply-identity.js';
import { usbInterfaceKind } from '../classify/class-codes.js';
import { identify, type Rule } from '../classify/identify.js';
import { type Finding, knownFacts, WHOLE_COMPONENT } from '../finding.js';
import { describeHost, type HostFacts } from '../host-facts.js';
import { factsOf, type Interpreter } from '../probe.js';
import type { PortableDevice } from './facts.js';

/** Kinds with a probe of their own, which has the same name. */
const PROBED_KINDS: readonly Kind[] = ['serial', 'audio', 'network', 'storage'];
/** `systeminformation` answers with an empty list when the program that it runs fails. */
const UNKNOWN_IF_EMPTY: readonly Kind[] = ['audio', 'network', 'storage'];
/**
 * The USB probe finds cameras, keyboards and the like too, but those are often on another bus, so
 * it does not cover them.
 */
const COVERED_BY_USB: readonly Kind[] = [
  'fingerprint',
  'biometric',
  'smartcard',
  'printer',
  'other',
  'hub',
  'system',
];
/** What is unknown when the USB probe fails. */
export const USB_KINDS: readonly Kind[] = [
  'fingerprint',
  'biometric',
  'smartcard',
  'printer',
  'camera',
  'bluetooth',
  'input',
  'hub',
  'other',
];

/**
 * Tunnels, bridges, and the side interfaces of Apple's Wi-Fi and USB-C ports, which
 * `systeminformation` calls real.
 */
const NO_ADAPTER =
  /^((utun|awdl|llw|nan|p2p|ap|anpi|anri|bridge|bond|vlan|gif|stf|ipsec|ppp|tun|tap|wg|feth|vmenet|vmnet|pktap|pflog|XHC|VHC)\d+)$/;
/** macOS lists these on every Apple silicon machine. */
const DEBUG_PORT = /^\/dev\/(tty|cu)\.(debug-console|wlan-debug)$/;

function usbFindings(
  { interfaces = [], direction, ...facts }: PortableDevice,
  hasPort: boolean,
  rules: readonly Rule[],
): Finding[] {
  const whole: Finding = {
    ...knownFacts(facts),
    kind: 'other',
    status: 'ok',
    bus: 'usb',
    place: facts.location ?? '',
    functionKey: WHOLE_COMPONENT,
  };
  const kinds = [...new Set(interfaces.flatMap((code) => usbInterfaceKind(code) ?? []))];
  const functions = kinds
    .filter((kind) => !PROBED_KINDS.includes(kind))
    .map((kind): Finding => ({ ...whole, kind, matchedBy: 'class', functionKey: kind }));
  const identity = identify({ ...facts, bus: 'usb', interfaces, labels: [facts.name] }, rules);
  if (identity) return applyIdentity(whole, identity, functions);
  return kinds.length > 0 || hasPort ? functions : [whole];
}

function busOf({ vendorId, node = '' }: PortableDevice): Bus {
  if (vendorId) return 'usb';
  if (/bluetooth|rfcomm/i.test(node)) return 'bluetooth';
  return DEBUG_PORT.test(node) ? 'software' : 'other';
}

function probedFinding(kind: Kind, device: PortableDevice): Finding {
  const { direction, interfaces, node, ...facts } = device;
  const specifics =
    kind === 'serial' && node
      ? { port: { path: node } }
      : { node, audio: direction && { direction } };
  return {
    ...knownFacts({ ...facts, ...specifics }),
    kind,
    status: 'ok',
    bus: busOf(device),
    place: node ?? facts.name ?? '',
    functionKey: `${kind} ${direction ?? ''}`,
  };
}

export const interpreter: Interpreter = {
  mask: (facts, disguise) =>
    (facts as PortableDevice[]).map((device) => {
      const { serialNumber, node } = device;
      // macOS puts an adapter's serial number in its port's name.
      return serialNumber
        ? {
            ...device,
            serialNumber: disguise(serialNumber),
            node: node?.replace(serialNumber, disguise(serialNumber)),
          }
        : device;
    }),

  interpret(readings, rules) {
    const list = (name: string): PortableDevice[] =>
      factsOf<PortableDevice[]>(readings, name) ?? [];
    const sameModel = (a: PortableDevice, b: PortableDevice): boolean =>
      a.vendorId === b.vendorId && a.productId === b.productId;
    const usb = list('usb').flatMap((device) =>
      usbFindings(
        device,
        list('serial').some((port) => sameModel(port, device)),
        rules,
      ),
    );
    const readers = usb.filter(
      ({ kind, sensorInDoubt }) => kind === 'fingerprint' || sensorInDoubt,
    );
    const probed = PROBED_KINDS.flatMap((kind) =>
      list(kind)
        .filter((device) => !readers.some((reader) => sameModel(reader, device)))
        .filter(({ node = '' }) => kind !== 'network' || !NO_ADAPTER.test(node))
        .map((device) => probedFinding(kind, device)),
    );
    const isUnseen = (kind: Kind): boolean =>
      !readings.some(({ name }) => name === kind) ||
      (UNKNOWN_IF_EMPTY.includes(kind) && list(kind).length === 0);
    return {
      ...describeHost(factsOf<HostFacts>(readings, 'host')),
      findings: [...usb, ...probed],
      covered: [...COVERED_BY_USB, ...PROBED_KINDS],
      unseen: PROBED_KINDS.filter(isUnseen),
    };
  },
};
