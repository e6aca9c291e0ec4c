// windns.h, as far as it is used. The tests compare these structures with the header.
import koffi from 'koffi';
import { DnsError } from '../errors.js';
import { systemFunction } from './system-library.js';

// prettier-ignore
export const DNS = {
  DNS_QUERY_BYPASS_CACHE: 0x8, DNS_QUERY_NO_RECURSION: 0x4, DNS_QUERY_NO_NETBT: 0x80, DNS_QUERY_NO_MULTICAST: 0x800,
  DNS_QUERY_TREAT_AS_FQDN: 0x1000, DnsFreeRecordList: 1, DnsSectionAnswer: 1, DnsSectionAuthority: 2, DnsCharSetUnicode: 1,
  DNS_UPDATE_SECURITY_OFF: 0x10, DNS_UPDATE_SECURITY_ON: 0x20, DNS_UPDATE_SECURITY_ONLY: 0x100,
  DNS_ERROR_RESPONSE_CODES_BASE: 9000, DNS_INFO_NO_RECORDS: 9501, ERROR_TIMEOUT: 1460,
} as const;

export const STRUCTS = {
  /** Up to the union of the data. */
  DNS_RECORDW: koffi.struct({
    pNext: 'void *',
    pName: 'void *',
    wType: 'uint16_t',
    wDataLength: 'uint16_t',
    Flags: 'uint32_t',
    dwTtl: 'uint32_t',
    dwReserved: 'uint32_t',
  }),
  DNS_PTR_DATAW: koffi.struct({ pNameHost: 'void *' }),
  DNS_MX_DATAW: koffi.struct({ pNameExchange: 'void *', wPreference: 'uint16_t', Pad: 'uint16_t' }),
  DNS_SRV_DATAW: koffi.struct({
    pNameTarget: 'void *',
    wPriority: 'uint16_t',
    wWeight: 'uint16_t',
    wPort: 'uint16_t',
    Pad: 'uint16_t',
  }),
  DNS_TXT_DATAW: koffi.struct({ dwStringCount: 'uint32_t', pStringArray: 'void *' }),
  // prettier-ignore
  DNS_SOA_DATAW: koffi.struct({
    pNamePrimaryServer: 'void *', pNameAdministrator: 'void *', dwSerialNo: 'uint32_t', dwRefresh: 'uint32_t',
    dwRetry: 'uint32_t', dwExpire: 'uint32_t', dwDefaultTtl: 'uint32_t',
  }),
};

export function dnsapi(
  name: string,
  result: string,
  parameters: string[],
): ReturnType<typeof systemFunction> {
  return systemFunction('dnsapi', name, result, parameters);
}

/** The RCODE that a status stands for, or else the error to throw. */
export function rcodeOf(status: number, call: string): number {
  const rcode = status - DNS.DNS_ERROR_RESPONSE_CODES_BASE;
  if (status === 0 || status === DNS.DNS_INFO_NO_RECORDS) return 0;
  if (rcode > 0 && rcode <= 18) return rcode;
  throw new DnsError(
    status === DNS.ERROR_TIMEOUT ? 'TIMEOUT' : 'NETWORK',
    `${call} failed with error ${status}.`,
  );
}
