// One finding for each function of a component.
import { CLASS_GUIDS } from '../../inventory/classes.js';
import type { Kind } from '../../inventory/kinds.js';
import { mergeRoles } from '../../inventory/roles.js';
import { applyIdentity } from '../classify/apply-identity.js';
import { identify, type Rule } from '../classify/identify.js';
import { READER_AND_TOUCH_VENDORS } from '../classify/reader-ids.js';
import { isSerialBridge } from '../classify/serial-bridges.js';
import { type Finding, WHOLE_COMPONENT } from '../finding.js';
import { isBuiltIn } from './built-in.js';
import type { Devnode } from './facts.js';
import { busOf, channelOf, modelIds, usbClassCode, usbSerial } from './ids.js';
import { comPortOf, devnodeKind } from './devnode-kind.js';
import { type Health, troubleOf } from './problems.js';
import type { WindowsComponent } from './components.js';
import { inputRole } from './roles.js';

/** However many devnodes of these a component has, a person counts one. */
const ONE_PER_COMPONENT: readonly Kind[] = ['input', 'hub', 'printer', 'bluetooth', 'audio'];

const GENERIC_DRIVER: Health = {
  status: 'no-driver',
  problem: "It has only Windows' generic serial driver.",
};

const NO_PORT_NAME: Health = {
  status: 'error',
  problem: 'It has no port: its driver gave it no COM name.',
};
const NO_PORT_DRIVER: Health = {
  status: 'no-driver',
  problem: 'It has no port: its driver makes none. Install its COM port driver.',
};
const WORKING: Health = { status: 'ok' };

/**
 * A function's own devnode describes it; where it is, and which one it is, come from the
 * component's root.
 */
export function describe(
  { root, devnodes }: WindowsComponent,
  devnode: Devnode,
  kind: Kind,
  functionKey: string,
): Finding {
  const others = devnodes.flatMap(({ classGuid }) =>
    classGuid && classGuid !== devnode.classGuid ? classGuid : [],
  );
  const port = kind === 'serial' ? comPortOf(devnode) : undefined;
  const unnamed = kind === 'serial' && port === undefined ? NO_PORT_NAME : undefined;
  return {
    kind,
    name:
      devnode.friendlyName ??
      (devnode === root || kind === 'input' ? root.busName : undefined) ??
      devnode.description ??
      root.busName,
    ...(troubleOf(devnode) ?? troubleOf(root) ?? unnamed ?? WORKING),
    bus: busOf(root),
    ...modelIds(root),
    manufacturer: devnode.manufacturer?.replace(/^\(.*\)$/, ''),
    serialNumber: usbSerial(root),
    location: root.locationPath ?? root.locationInfo,
    driver: devnode.service,
    driverVersion: devnode.driverVersion,
    sizeBytes: devnode.sizeBytes || undefined,
    builtIn: isBuiltIn(devnode),
    class: devnode.class,
    classGuid: devnode.classGuid,
    otherClassGuids: [...new Set(others)],
    instanceId: devnode.instanceId,
    hardwareIds: devnode.hardwareIds,
    compatibleIds: devnode.compatibleIds,
    parent: devnode.parent,
    containerId: devnode.containerId,
    port: port === undefined ? undefined : { path: port },
    place: root.locationPath ?? root.instanceId.toUpperCase(),
    functionKey,
  };
}

function functionsOf(component: WindowsComponent): Finding[] {
  const byKey = new Map<string, Finding>();
  const ordinals = new Map<string, number>();
  for (const devnode of component.devnodes) {
    const kind = devnodeKind(devnode);
    if (!kind) continue;
    const slot = ONE_PER_COMPONENT.includes(kind) ? kind : `${kind} ${channelOf(devnode) ?? ''}`;
    const ordinal = slot === kind ? 0 : (ordinals.get(slot) ?? 0);
    ordinals.set(slot, ordinal + 1);
    const functionKey = `${slot} ${ordinal}`;
    if (!byKey.has(functionKey))
      byKey.set(functionKey, {
        ...describe(component, devnode, kind, functionKey),
        matchedBy: 'class',
      });
  }
  const functions = [...byKey.values()];
  // A class that one of the component's other functions has is not this one's.
  const taken = new Set(functions.map(({ classGuid }) => classGuid));
  const inputRoles = mergeRoles(
    component.devnodes.filter((devnode) => devnodeKind(devnode) === 'input').map(inputRole),
  );
  return functions.map((finding): Finding => ({
    ...finding,
    roles: finding.kind === 'input' ? inputRoles : undefined,
    otherClassGuids: finding.otherClassGuids?.filter(
      (guid) => finding.kind === 'input' || !taken.has(guid),
    ),
  }));
}

/** `hasAudio`: an endpoint stands for this component already. */
export function foldComponent(
  component: WindowsComponent,
  hasAudio: boolean,
  rules: readonly Rule[],
): Finding[] {
  const { root } = component;
  const bus = busOf(root);
  const hardware = component.devnodes.filter(
    (devnode) => devnode === root || busOf(devnode) !== 'software',
  );
  const interfaces = hardware.flatMap((devnode) => usbClassCode(devnode) ?? []);
  const main =
    hardware.find(({ classGuid }) => classGuid === CLASS_GUIDS.BIOMETRIC) ??
    hardware.find((devnode) => /^(ff|fe00)/.test(usbClassCode(devnode) ?? '')) ??
    root;
  const functions = functionsOf(component);
  // A reader works only if every devnode that is no other function does.
  const trouble = [
    main,
    ...hardware.filter((devnode) => [undefined, 'serial'].includes(devnodeKind(devnode))),
  ]
    .map(troubleOf)
    .find(Boolean);
  const whole: Finding = { ...describe(component, main, 'system', WHOLE_COMPONENT), ...trouble };

  const isBiometric = main.classGuid === CLASS_GUIDS.BIOMETRIC;
  const evidence = {
    bus,
    ...modelIds(root),
    name: isBiometric ? whole.name : (root.busName ?? whole.name),
    hardwareIds: [...(root.hardwareIds ?? []), root.instanceId.replace(/\\[^\\]*$/, '')],
    compatibleIds: root.compatibleIds,
    classGuid: main.classGuid,
    labels: hardware.flatMap(({ description, busName }) => [description, busName]),
    hasInput: functions.some(({ kind }) => kind === 'input'),
    interfaces,
  };
  const identity = identify(evidence, rules);
  // Some built-in readers call themselves modems, so Windows makes a healthy COM port of one that
  // lacks its own driver.
  const onlyAPort =
    identity?.kind === 'fingerprint' &&
    !isBiometric &&
    !trouble &&
    READER_AND_TOUCH_VENDORS.has(whole.vendorId ?? '') &&
    hardware.some(({ service }) => service?.toLowerCase() === 'usbser');
  if (identity)
    return applyIdentity(onlyAPort ? { ...whole, ...GENERIC_DRIVER } : whole, identity, functions);
  if (functions.length > 0 || hasAudio) return functions;
  if (bus === 'usb' && isSerialBridge(whole.vendorId, whole.productId))
    return [{ ...whole, kind: 'serial', matchedBy: 'id', ...(trouble ?? NO_PORT_DRIVER) }];
  const noteworthy = bus === 'usb' || (whole.status !== 'ok' && bus !== 'software');
  return [{ ...whole, kind: noteworthy ? 'other' : 'system' }];
}
