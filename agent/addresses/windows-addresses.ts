// Windows' table of unicast addresses. The tests compare these numbers with netioapi.h.
import koffi from 'koffi';
import { systemFunction } from '../../dns/windows/system-library.js';

export const IP = {
  AF_UNSPEC: 0,
  AF_INET: 2,
  IpSuffixOriginRandom: 5,
  IpDadStatePreferred: 4,
} as const;

/** Offsets in a MIB_UNICASTIPADDRESS_ROW. */
export const ROW = {
  'Address.si_family': 0,
  'Address.Ipv4.sin_addr': 4,
  'Address.Ipv6.sin6_addr': 8,
  SuffixOrigin: 48,
  SkipAsSource: 61,
  DadState: 64,
} as const;
export const ROW_SIZE = 80;
export const FIRST_ROW = 8;

interface AddressRow {
  readonly hex: string;
  readonly stable: boolean;
}

/**
 * A temporary address has a random suffix, and a cluster's address is marked to be skipped as a
 * source.
 */
export function parseRow(row: Buffer): AddressRow {
  const isIPv4 = row.readUInt16LE(ROW['Address.si_family']) === IP.AF_INET;
  const start = ROW[isIPv4 ? 'Address.Ipv4.sin_addr' : 'Address.Ipv6.sin6_addr'];
  const temporary = !isIPv4 && row.readUInt32LE(ROW.SuffixOrigin) === IP.IpSuffixOriginRandom;
  const preferred = row.readUInt32LE(ROW.DadState) === IP.IpDadStatePreferred;
  return {
    hex: row.toString('hex', start, start + (isIPv4 ? 4 : 16)),
    stable: preferred && !temporary && row[ROW.SkipAsSource] === 0,
  };
}

export function readAddressTable(): AddressRow[] {
  const getTable = systemFunction('iphlpapi', 'GetUnicastIpAddressTable', 'uint32_t', [
    'uint16_t',
    'void *',
  ]);
  const out = Buffer.alloc(8);
  const status = getTable(IP.AF_UNSPEC, out) as number;
  if (status !== 0)
    throw new Error(`Windows did not list this machine's addresses: error ${status}.`);
  const table = out.readBigUInt64LE();
  try {
    return Array.from({ length: koffi.decode.uint32(table) }, (_, index) =>
      parseRow(
        Buffer.from(
          koffi.decode(table, FIRST_ROW + index * ROW_SIZE, 'uint8_t', ROW_SIZE) as Uint8Array,
        ),
      ),
    );
  } finally {
    systemFunction('iphlpapi', 'FreeMibTable', 'void', ['void *'])(table);
  }
}

/** In hex. */
export function unstableAddresses(): Set<string> {
  return new Set(readAddressTable().flatMap(({ hex, stable }) => (stable ? [] : hex)));
}
