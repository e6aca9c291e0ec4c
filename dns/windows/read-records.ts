// From a list of DNS_RECORDW to records.
import koffi, { type TypeObject } from 'koffi';
import { formatIPv6 } from '../address.js';
import { makeRecord, type ResourceRecord } from '../message/record.js';
import { TYPES } from '../message/type-codes.js';
import { STRUCTS } from './dnsapi.js';

type Reader = (data: bigint) => Record<string, unknown>;

const text = (pointer: unknown): string => koffi.decode.string16(pointer);
const name = (pointer: unknown): string => text(pointer) || '.';
const bytes = (data: bigint, length: number): Buffer =>
  Buffer.from(koffi.decode(data, 'uint8_t', length) as Uint8Array);

function from(
  struct: TypeObject,
  convert: (fields: Record<string, unknown>) => Record<string, unknown>,
): Reader {
  return (data) => convert(koffi.decode(data, struct));
}

function strings(data: bigint): string[] {
  const pointers = koffi.decode(
    data,
    koffi.offsetof(STRUCTS.DNS_TXT_DATAW, 'pStringArray'),
    'void *',
    koffi.decode.uint32(data),
  ) as unknown[];
  return Array.from(pointers, text);
}

const target = from(STRUCTS.DNS_PTR_DATAW, ({ pNameHost }) => ({ target: name(pNameHost) }));

/** Windows parses each type into a structure of its own, and gives no wire form. */
export const READERS: Readonly<Record<string, Reader | undefined>> = {
  A: (data) => ({ address: bytes(data, 4).join('.') }),
  AAAA: (data) => ({ address: formatIPv6(bytes(data, 16)) }),
  CNAME: target,
  NS: target,
  PTR: target,
  TXT: (data) => ({ strings: strings(data) }),
  HINFO: (data) => ({ cpu: strings(data)[0], os: strings(data)[1] }),
  MX: from(STRUCTS.DNS_MX_DATAW, (mx) => ({
    preference: mx.wPreference,
    exchange: name(mx.pNameExchange),
  })),
  SRV: from(STRUCTS.DNS_SRV_DATAW, (srv) => ({
    priority: srv.wPriority,
    weight: srv.wWeight,
    port: srv.wPort,
    target: name(srv.pNameTarget),
  })),
  SOA: from(STRUCTS.DNS_SOA_DATAW, (soa) => ({
    primary: name(soa.pNamePrimaryServer),
    admin: name(soa.pNameAdministrator),
    serial: soa.dwSerialNo,
    refresh: soa.dwRefresh,
    retry: soa.dwRetry,
    expire: soa.dwExpire,
    minimum: soa.dwDefaultTtl,
  })),
};

/** Each record of a type in `READERS`, with the section that it came in. */
export function readRecordList(
  first: bigint | null,
): { section: number; record: ResourceRecord }[] {
  const list: { section: number; record: ResourceRecord }[] = [];
  for (let at = first; at;) {
    const { pNext, pName, wType, Flags, dwTtl } = koffi.decode(at, STRUCTS.DNS_RECORDW);
    const type = TYPES.name(wType);
    const data = READERS[type]?.(at + BigInt(koffi.sizeof(STRUCTS.DNS_RECORDW)));
    if (data)
      list.push({
        section: Flags & 3,
        record: makeRecord({ name: name(pName), type, ttl: dwTtl, data }),
      });
    at = pNext;
  }
  return list;
}
