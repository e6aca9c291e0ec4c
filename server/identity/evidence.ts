// Whether two sets of identifiers belong to one machine.
import type { Host } from '../../inventory/device.js';
import type { HashedIdentifiers } from '../../protocol/api.js';
import { firmwareHash } from '../../protocol/identity-hash.js';

export interface Machine {
  readonly host: Host;
  readonly identifiers: HashedIdentifiers;
}

export function macsOf({ mac, macs = [] }: HashedIdentifiers): string[] {
  return [...new Set(mac ? [mac, ...macs] : macs)];
}

/**
 * The firmware's hash, and what that was before either its UUID or its serial number was
 * programmed.
 */
export function firmwareHashesOf({ host, identifiers }: Machine): string[] {
  const { firmwareId, serialNumber } = host;
  const hashes = [
    identifiers.firmware,
    firmwareHash({ firmwareId }),
    firmwareHash({ serialNumber }),
  ];
  return hashes.filter((hash) => hash !== undefined);
}

/** Undefined if either side lacks the identifier. */
function agree(ours: string | undefined, theirs: string | undefined): boolean | undefined {
  return ours && theirs ? ours === theirs : undefined;
}

/** A batch can share any one identifier, so it takes two that agree, and none that differs. */
export function isSameMachine(known: Machine, comer: Machine): boolean {
  const uuid = agree(known.host.firmwareId, comer.host.firmwareId);
  const serial = agree(known.host.serialNumber, comer.host.serialNumber);
  if (uuid === false || serial === false) return false;
  const sameHash = agree(known.identifiers.firmware, comer.identifiers.firmware);
  if (!uuid && !serial && !sameHash) return false;

  const knownMacs = macsOf(known.identifiers);
  const comerMacs = macsOf(comer.identifiers);
  if (knownMacs.length === 0 || comerMacs.length === 0) {
    const sameFirmware = sameHash || agree(firmwareHash(known.host), comer.identifiers.firmware);
    const sameName = known.host.name.toLowerCase() === comer.host.name.toLowerCase();
    return Boolean(serial && sameFirmware && sameName);
  }
  const shared = comerMacs.filter((mac) => knownMacs.includes(mac)).length;
  // Only a serial number outweighs an adapter on each side that the other lacks.
  return serial ? shared > 0 : shared === Math.min(knownMacs.length, comerMacs.length);
}

/** Whether a batch of machines could have all of these identifiers in common. */
export function isWeaklyIdentified({ host, identifiers }: Machine): boolean {
  return !host.serialNumber && !(identifiers.firmware && identifiers.mac);
}

/**
 * Whether `comer` knows something of the known machine that no DNS record tells. True if there is
 * nothing to know.
 */
export function knowsIdentifiersOf(known: Machine, comer: Machine): boolean {
  const { machine, firmware, mac } = known.identifiers;
  if (!firmware && !mac) return !machine || machine === comer.identifiers.machine;
  const beforeSerial = firmwareHash({ firmwareId: known.host.firmwareId });
  if (
    agree(firmware, comer.identifiers.firmware) ||
    agree(beforeSerial, comer.identifiers.firmware)
  )
    return true;
  const knownMacs = macsOf(known.identifiers);
  return macsOf(comer.identifiers).some((one) => knownMacs.includes(one));
}
