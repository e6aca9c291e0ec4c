// The kinds that USB-IF's and PCI-SIG's class codes stand for. Codes are hex digits, and the
// longest prefix wins.
import type { Kind } from '../../inventory/kinds.js';

type ClassTable = Readonly<Record<string, Kind | null>>;

/** Null: a helper interface, which is no function of its own. */
const USB: ClassTable = {
  '01': 'audio',
  '02': null,
  '0202': 'serial',
  '0202ff': 'network', // RNDIS
  '0206': 'network',
  '020d': 'network',
  '020e': 'network',
  '03': 'input',
  '06': 'camera',
  '07': 'printer',
  '08': 'storage',
  '09': 'hub',
  '0a': null,
  '0b': 'smartcard',
  '0e': 'camera',
  '11': 'system',
  e00101: 'bluetooth',
  e00103: 'network',
};

const PCI: ClassTable = {
  '0108': 'storage',
  '02': 'network',
  '03': 'other', // 3D controllers, and the second function of Intel's graphics, have no outputs.
  '0300': 'display',
  '0400': 'other', // Image processors, codecs and tuners, as well as frame grabbers.
  '0401': 'audio',
  '0403': 'audio',
  '0480': 'other',
  '0700': 'serial',
  '070000': 'system', // A plain 8250 by its code, but in practice Intel's sensor hub.
  '0702': 'serial',
  '0703': 'serial',
  '09': 'input',
  '0d': 'network',
  '0d11': 'bluetooth',
  '12': 'other',
};

function lookUp(table: ClassTable, code: string): Kind | undefined {
  for (const length of [6, 4, 2]) {
    const kind = table[code.slice(0, length)];
    if (kind !== undefined) return kind ?? undefined;
  }
  return undefined;
}

export function usbInterfaceKind(code: string): Kind | undefined {
  return lookUp(USB, code);
}

/** Bridges and controllers are plumbing. */
export function pciKind(code: string): Kind {
  return lookUp(PCI, code) ?? 'system';
}
