// Updates through Windows' DNS client, which signs them with the machine's account.
import { promisify } from 'node:util';
import koffi from 'koffi';
import { parseIPv4, parseIPv6 } from '../address.js';
import { RCODES } from '../message/codes.js';
import { DnsError, invalid } from '../errors.js';
import type { Name } from '../name.js';
import { isType, type ResourceRecord } from '../message/record.js';
import { TYPES } from '../message/type-codes.js';
import { DNS, dnsapi, rcodeOf, STRUCTS } from './dnsapi.js';

/** `on` tries without a signature first; `only` always signs. */
export const SECURITY_MODES = {
  off: DNS.DNS_UPDATE_SECURITY_OFF,
  on: DNS.DNS_UPDATE_SECURITY_ON,
  only: DNS.DNS_UPDATE_SECURITY_ONLY,
};
const CHARSET_SHIFT = 3;

/** Lists of DNS_RECORDW, and all the memory that they point into. */
class RecordLists {
  readonly #kept: Buffer[] = [];

  #keep(bytes: Buffer): bigint {
    // Its own allocation, so that it is aligned.
    const memory = Buffer.alloc(bytes.length, bytes);
    this.#kept.push(memory);
    return koffi.address(memory);
  }

  #text(text: string): bigint {
    return this.#keep(Buffer.from(`${text}\0`, 'utf16le'));
  }

  #name(name: Name): bigint {
    return this.#text(name.labels.join('.'));
  }

  #struct(type: keyof typeof STRUCTS, fields: object): Buffer {
    const memory = Buffer.alloc(koffi.sizeof(STRUCTS[type]));
    koffi.encode(memory, STRUCTS[type], fields);
    return memory;
  }

  #strings(strings: readonly Buffer[]): Buffer {
    const count = this.#struct('DNS_TXT_DATAW', {
      dwStringCount: strings.length,
      pStringArray: null,
    }).subarray(0, koffi.offsetof(STRUCTS.DNS_TXT_DATAW, 'pStringArray'));
    return Buffer.concat([
      count,
      ...strings.map((bytes) =>
        this.#struct('DNS_PTR_DATAW', { pNameHost: this.#text(String(bytes)) }),
      ),
    ]);
  }

  #data(record: ResourceRecord): Buffer {
    if (isType(record, 'A')) return parseIPv4(record.data.address);
    if (isType(record, 'AAAA')) return parseIPv6(record.data.address);
    if (isType(record, 'TXT')) return this.#strings(record.data.strings);
    if (isType(record, 'HINFO')) return this.#strings([record.data.cpu, record.data.os]);
    if (isType(record, 'PTR'))
      return this.#struct('DNS_PTR_DATAW', { pNameHost: this.#name(record.data.target) });
    if (!isType(record, 'SRV'))
      invalid(`${record.type} records cannot be sent through Windows' DNS client.`);
    const { target, priority, weight, port } = record.data;
    return this.#struct('DNS_SRV_DATAW', {
      pNameTarget: this.#name(target),
      wPriority: priority,
      wWeight: weight,
      wPort: port,
      Pad: 0,
    });
  }

  list(records: readonly ResourceRecord[]): bigint | null {
    return records.reduceRight<bigint | null>((pNext, record) => {
      const data = this.#data(record);
      const head = {
        pNext,
        pName: this.#name(record.name),
        wType: TYPES.code(record.type),
        wDataLength: data.length,
        Flags: DNS.DnsCharSetUnicode << CHARSET_SHIFT,
        dwTtl: record.ttl,
        dwReserved: 0,
      };
      return this.#keep(Buffer.concat([this.#struct('DNS_RECORDW', head), data]));
    }, null);
  }

  /** Called after the native call, so that nothing is collected during it. */
  release(): void {
    this.#kept.length = 0;
  }
}

/**
 * Changes one RRset. The call takes no prerequisites, and its word is not proof: read the RRset
 * back.
 */
export async function modifyRecords(
  add: readonly ResourceRecord[],
  remove: readonly ResourceRecord[],
  mode: keyof typeof SECURITY_MODES,
): Promise<void> {
  const modify = dnsapi('DnsModifyRecordsInSet_W', 'uint32_t', [
    'void *',
    'void *',
    'uint32_t',
    'void *',
    'void *',
    'void *',
  ]);
  const lists = new RecordLists();
  // The last two arguments are reserved and must be null, so Windows finds the zone's primary
  // itself.
  const status = (await promisify(modify.async)(
    lists.list(add),
    lists.list(remove),
    SECURITY_MODES[mode],
    null,
    null,
    null,
  ).finally(() => lists.release())) as number;
  const rcode = RCODES.name(rcodeOf(status, 'DnsModifyRecordsInSet'));
  if (rcode !== 'NOERROR')
    throw new DnsError(
      'REFUSED',
      `The zone's primary refused the update from Windows' DNS client: ${rcode}. Check that this machine's account may create the name.`,
      { rcode },
    );
}
