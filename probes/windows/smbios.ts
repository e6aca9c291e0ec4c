// DMTF DSP0134, behind the eight-byte header of Windows' RawSMBIOSData.
import type { HostFacts } from '../host-facts.js';
import { guidText } from './layout.js';

const HEADER = 8;
const FIRMWARE = 0;
const SYSTEM = 1;
const BASEBOARD = 2;
const END_OF_TABLE = 127;

/** For each type of structure, where it keeps the number of each string. */
const STRINGS: Readonly<Record<number, Partial<Record<keyof HostFacts, number>>>> = {
  [FIRMWARE]: { firmwareVersion: 5 },
  [SYSTEM]: { vendor: 4, model: 5, productVersion: 6, serialNumber: 7, productFamily: 0x1a },
  [BASEBOARD]: { boardVendor: 4, boardModel: 5, boardSerial: 7 },
};

/**
 * Before version 2.6 the UUID's byte order was not specified, and Linux and dmidecode take it as it
 * comes.
 */
function uuidOf(system: Buffer, version: number): string {
  if (version >= 0x206) return guidText(system, 8);
  return system.toString('hex', 8, 24).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** Takes what it can from a damaged table. */
export function parseSmbios(raw: Buffer): HostFacts {
  const facts: Record<string, string | undefined> = {};
  let at = HEADER;
  while (at + 4 <= raw.length && raw[at] !== END_OF_TABLE) {
    const type = raw[at]!;
    const length = raw[at + 1]!;
    const end = raw.indexOf('\0\0', at + length, 'latin1');
    if (length < 4 || end < 0) break;
    const body = raw.subarray(at, at + length);
    const strings = raw.toString('utf8', at + length, end).split('\0');
    for (const [fact, offset] of Object.entries(STRINGS[type] ?? {}))
      facts[fact] ??= strings[(body[offset] ?? 0) - 1];
    if (type === SYSTEM && length >= 24) facts.firmwareId ??= uuidOf(body, raw.readUInt16BE(1));
    at = end + 2;
  }
  return facts;
}
