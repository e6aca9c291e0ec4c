// Queries through Windows' DNS client, which applies the machine's name resolution policies.
import { promisify } from 'node:util';
import koffi from 'koffi';
import { RCODES } from '../message/codes.js';
import { DnsError, invalid } from '../errors.js';
import { decodeMessage, encodeMessage, makeMessage, type Message } from '../message/message.js';
import type { ResourceRecord } from '../message/record.js';
import { frame } from '../transport/framing.js';
import { TYPES } from '../message/type-codes.js';
import { DNS, dnsapi, rcodeOf } from './dnsapi.js';
import { READERS, readRecordList } from './read-records.js';

/**
 * `DnsQueryRaw` came with Windows 11. These follow Microsoft's documentation; MinGW's header lacks
 * them.
 */
// prettier-ignore
const RAW_REQUEST = koffi.struct({
  version: 'uint32_t', resultsVersion: 'uint32_t', dnsQueryRawSize: 'uint32_t', dnsQueryRaw: 'void *', dnsQueryName: 'void *',
  dnsQueryType: 'uint16_t', queryOptions: [8, 'uint64_t'], interfaceIndex: 'uint32_t', queryCompletionCallback: 'void *',
  queryContext: 'void *', queryRawOptions: [8, 'uint64_t'], customServersSize: 'uint32_t', customServers: 'void *',
  protocol: 'uint32_t', maxSa: koffi.array('uint8_t', 32),
});
// prettier-ignore
const RAW_RESULT = koffi.struct({
  version: 'uint32_t', queryStatus: 'uint32_t', queryOptions: 'uint64_t', queryRawOptions: 'uint64_t',
  responseFlags: 'uint64_t', queryRawResponseSize: 'uint32_t', queryRawResponse: 'void *',
});
const RAW_CANCEL_SIZE = 32;
const DNS_REQUEST_PENDING = 9506;
/**
 * As if over TCP, so that no answer is cut to a datagram's size; each message then has its length
 * in front.
 */
const DNS_PROTOCOL_TCP = 2;
const BEST_EFFORT_PARSE = 1;
const OPTIONS = DNS.DNS_QUERY_TREAT_AS_FQDN | DNS.DNS_QUERY_NO_MULTICAST | DNS.DNS_QUERY_NO_NETBT;

const waiting = new Map<bigint, (result: bigint) => void>();
let completion: bigint | undefined;
let lastContext = 0n;

function bindRaw(): ReturnType<typeof dnsapi> | undefined {
  try {
    return dnsapi('DnsQueryRaw', 'uint32_t', ['void *', 'void *']);
  } catch (error) {
    if (error instanceof DnsError) throw error;
    return undefined;
  }
}

async function queryRaw(call: ReturnType<typeof dnsapi>, request: Message): Promise<Message> {
  completion ??= koffi.register(
    (context: bigint, result: bigint) => waiting.get(context)?.(result),
    koffi.pointer(koffi.proto('__stdcall', null, 'void', ['void *', 'void *'])),
  );
  const packet = frame(encodeMessage(request));
  const context = ++lastContext;
  const memory = Buffer.alloc(koffi.sizeof(RAW_REQUEST));
  const cancel = Buffer.alloc(RAW_CANCEL_SIZE);
  koffi.encode(memory, RAW_REQUEST, {
    ...koffi.decode(memory, RAW_REQUEST),
    version: 1,
    resultsVersion: 1,
    dnsQueryRawSize: packet.length,
    dnsQueryRaw: koffi.address(packet),
    queryOptions: OPTIONS,
    queryCompletionCallback: completion,
    queryContext: context,
    queryRawOptions: BEST_EFFORT_PARSE,
    protocol: DNS_PROTOCOL_TCP,
  });
  // A pending callback does not keep the process alive; the timer does, and it holds the buffers
  // until then.
  const alive = setInterval(() => [packet, cancel], 60_000);
  try {
    const result = await new Promise<bigint>((resolve) => {
      waiting.set(context, resolve);
      const status: number = call(memory, cancel);
      if (status !== DNS_REQUEST_PENDING)
        throw new DnsError('NETWORK', `DnsQueryRaw failed with error ${status}.`);
    });
    const { queryStatus, queryRawResponse, queryRawResponseSize } = koffi.decode(
      result,
      RAW_RESULT,
    );
    const wire =
      queryRawResponse &&
      Buffer.from(koffi.decode(queryRawResponse, 'uint8_t', queryRawResponseSize) as Uint8Array);
    dnsapi('DnsQueryRawResultFree', 'void', ['void *'])(result);
    return wire
      ? decodeMessage(wire.subarray(2))
      : makeMessage({
          ...request,
          flags: { qr: true, ra: true },
          rcode: RCODES.name(rcodeOf(queryStatus, 'DnsQueryRaw')),
        });
  } finally {
    clearInterval(alive);
    waiting.delete(context);
  }
}

async function queryParsed({ id, questions, flags, edns }: Message): Promise<Message> {
  const { name, type } = questions[0] ?? invalid('The system resolver takes only queries.');
  if (!READERS[type] || edns?.dnssecOk)
    invalid(
      `On this Windows the system resolver gives no signatures, and only the types ${Object.keys(READERS).join(', ')}. Name a server instead.`,
    );
  const query = dnsapi('DnsQuery_W', 'uint32_t', [
    'str16',
    'uint16_t',
    'uint32_t',
    'void *',
    'void *',
    'void *',
  ]);
  const out = Buffer.alloc(8);
  const status = (await promisify(query.async)(
    `${name.labels.join('.')}.`,
    TYPES.code(type),
    OPTIONS | (flags.rd ? 0 : DNS.DNS_QUERY_NO_RECURSION),
    null,
    out,
    null,
  )) as number;
  const first = out.readBigUInt64LE();
  try {
    const list = readRecordList(first);
    const section = (wanted: number): ResourceRecord[] =>
      list.filter((entry) => entry.section === wanted).map(({ record }) => record);
    // Answers from the hosts file or the cache may be marked as the question section.
    return makeMessage({
      id,
      questions,
      flags: { qr: true, ra: true },
      rcode: RCODES.name(rcodeOf(status, 'DnsQuery_W')),
      answers: [...section(0), ...section(DNS.DnsSectionAnswer)],
      authorities: section(DNS.DnsSectionAuthority),
    });
  } finally {
    if (first) dnsapi('DnsRecordListFree', 'void', ['void *', 'int'])(first, DNS.DnsFreeRecordList);
  }
}

/**
 * A cancelled query rejects at once, and runs to its end in the background so that its memory is
 * freed.
 */
export function systemQuery(request: Message, signal?: AbortSignal): Promise<Message> {
  const raw = bindRaw();
  return new Promise((resolve, reject) => {
    const cancel = (): void => reject(signal?.reason);
    signal?.addEventListener('abort', cancel);
    void (raw ? queryRaw(raw, request) : queryParsed(request))
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', cancel));
  });
}
