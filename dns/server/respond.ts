// From a request's octets to the reply's: format errors, TSIG, EDNS and truncation.
import { DnsError } from '../errors.js';
import {
  decodeMessage,
  DEFAULT_EDNS,
  encodeMessage,
  HEADER_SIZE,
  makeMessage,
  type Message,
  PLAIN_UDP_PAYLOAD,
  UDP_PAYLOAD,
} from '../message/message.js';
import { encodeRecord, ofType, type ResourceRecord } from '../message/record.js';
import { compareSerials } from '../serial.js';
import type { TsigKey } from '../tsig/tsig-key.js';
import { signMessage, signRefusal, verifyMessage } from '../tsig/tsig.js';
import { isMetaType } from '../message/type-codes.js';
import { MAX_MESSAGE } from '../message/wire.js';
import { type Answer, answer } from './answer.js';
import { planUpdate } from './plan-update.js';
import type { Change, Zone } from './zone.js';

export interface Authority {
  readonly zone: Zone;
  /** The keys that may update the zone. */
  readonly keys: readonly TsigKey[];
  /** Each of these may update only the names at and below its own. */
  readonly hostKeys?: readonly TsigKey[];
  /** Addresses that may transfer the zone without one of `keys`. */
  readonly secondaries?: readonly string[];
  /** Stores a change and applies it to the zone, or throws and does neither. */
  commit(change: Change): void;
  onError(error: unknown): void;
  now(): number;
}

const IS_REPLY = 0x80;
const OPCODE_AND_RD = 0x79;
const FORMERR = 1;
const TRANSFER_BYTES = 16_000;

function formatError(request: Buffer): Buffer {
  const reply = Buffer.alloc(HEADER_SIZE);
  reply.set([request[0]!, request[1]!, IS_REPLY | (request[2]! & OPCODE_AND_RD), FORMERR]);
  return reply;
}

function mayUpdate(
  { keys }: Authority,
  key: TsigKey | undefined,
  { authorities }: Message,
): boolean {
  return (
    key !== undefined &&
    (keys.includes(key) || authorities.every(({ name }) => name.isWithin(key.name)))
  );
}

/** RFC 5936 §2.2. An IXFR request that is behind gets the same, as RFC 1995 §4 allows. */
function transferOf(zone: Zone): Answer[] {
  const { soa } = zone;
  const messages: ResourceRecord[][] = [];
  let size = Infinity;
  for (const record of [soa, ...[...zone.records()].filter((other) => other !== soa), soa]) {
    const { length } = encodeRecord(record);
    if (size + length > TRANSFER_BYTES) {
      messages.push([]);
      size = 0;
    }
    messages.at(-1)!.push(record);
    size += length;
  }
  return messages.map((answers) => ({ rcode: 'NOERROR', flags: { aa: true }, answers }));
}

/** RFC 1995 §2: an IXFR request carries the SOA that its sender has. */
function isUpToDate(zone: Zone, { questions, authorities }: Message): boolean {
  const [theirs] = ofType(authorities, 'SOA');
  return (
    questions[0]?.type === 'IXFR' &&
    !!theirs &&
    compareSerials(theirs.data.serial, zone.soa.data.serial) >= 0
  );
}

/** As many answers as fit, since some clients, such as Avahi, never ask again over TCP. */
function truncate(
  { rcode, flags, answers = [] }: Answer,
  limit: number,
  encode: (answer: Answer) => Buffer,
): Buffer {
  const withFirst = (count: number): Buffer =>
    encode({ rcode, flags: { ...flags, tc: true }, answers: answers.slice(0, count) });
  let fitting = 0;
  let tooMany = answers.length + 1;
  while (tooMany - fitting > 1) {
    const count = (fitting + tooMany) >> 1;
    if ((attempt(() => withFirst(count))?.length ?? Infinity) <= limit) fitting = count;
    else tooMany = count;
  }
  return withFirst(fitting);
}

function decide(authority: Authority, request: Message, key: TsigKey | undefined): Answer {
  if (request.edns && request.edns.version > 0) return { rcode: 'BADVERS' };
  if (request.opcode !== 'QUERY' && request.opcode !== 'UPDATE') return { rcode: 'NOTIMP' };
  const [question, second] = request.questions;
  if (!question || second) return { rcode: 'FORMERR' };
  if (request.opcode === 'QUERY') {
    return question.type !== 'ANY' && isMetaType(question.type)
      ? { rcode: 'REFUSED' }
      : answer(authority.zone, question);
  }
  if (!mayUpdate(authority, key, request)) return { rcode: 'REFUSED' };
  const { rcode, change } = planUpdate(authority.zone, request);
  try {
    if (change) authority.commit(change);
    return { rcode };
  } catch (error) {
    authority.onError(error);
    return { rcode: 'SERVFAIL' };
  }
}

/** Undefined for what a `DnsError` rejects. */
function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof DnsError) return undefined;
    throw error;
  }
}

/** The messages to send back: none for a runt, or for a reply, which could start a loop. */
export function respond(
  authority: Authority,
  wire: Buffer,
  transport: 'udp' | 'tcp',
  from = '',
): Buffer[] {
  if (wire.length < HEADER_SIZE || wire[2]! & IS_REPLY) return [];
  const request = attempt(() => decodeMessage(wire));
  if (!request) return [formatError(wire)];

  const encode = ({ flags, ...parts }: Answer): Buffer =>
    encodeMessage(
      makeMessage({
        id: request.id,
        opcode: request.opcode,
        questions: request.questions.slice(0, 1),
        flags: { ...flags, qr: true, rd: request.flags.rd, cd: request.flags.cd },
        edns: request.edns && { ...DEFAULT_EDNS, dnssecOk: request.edns.dnssecOk },
        ...parts,
      }),
    );

  const time = Math.floor(authority.now() / 1000);
  const tsig = request.tsig?.record;
  const key =
    tsig &&
    (authority.keys.find(({ name }) => name.equals(tsig.name)) ??
      authority.hostKeys?.find(({ name }) => name.equals(tsig.name)));
  const verdict = verifyMessage(wire, request, key, time);
  if (tsig && verdict !== 'NOERROR')
    return [signRefusal(encode({ rcode: 'NOTAUTH' }), tsig, verdict, key, time)];
  const signed = (replies: readonly Buffer[]): Buffer[] => {
    let priorMac = tsig?.data.mac;
    return replies.map((reply, index) => {
      if (!key) return reply;
      const { wire: signedReply, mac } = signMessage(reply, key, time, {
        priorMac,
        unsigned: index > 0 ? [] : undefined,
      });
      priorMac = mac;
      return signedReply;
    });
  };
  const sign = (reply: Buffer): Buffer => signed([reply])[0]!;

  const { zone, keys, secondaries = [] } = authority;
  const [question] = request.questions;
  const isTransfer =
    request.opcode === 'QUERY' &&
    /^[AI]XFR$/.test(question?.type ?? '') &&
    question?.name.equals(zone.origin);
  if (
    isTransfer &&
    ((key && keys.includes(key)) || secondaries.includes(from.replace(/^::ffff:/, '')))
  ) {
    // Over UDP, the SOA alone tells the secondary to come back over TCP.
    if (transport === 'udp' || isUpToDate(zone, request))
      return [sign(encode({ rcode: 'NOERROR', flags: { aa: true }, answers: [zone.soa] }))];
    return signed(transferOf(zone).map(encode));
  }

  const result = decide(authority, request, key);
  const udpLimit = Math.min(
    UDP_PAYLOAD,
    Math.max(PLAIN_UDP_PAYLOAD, request.edns?.payloadSize ?? 0),
  );
  const whole = attempt(() => sign(encode(result)));
  if (whole && whole.length <= (transport === 'udp' ? udpLimit : MAX_MESSAGE)) return [whole];
  if (transport === 'tcp') return [sign(encode({ rcode: 'SERVFAIL' }))];
  // A signed reply that is cut short holds only the question (RFC 8945 §5.3).
  return [sign(truncate(key ? { ...result, answers: [] } : result, udpLimit, encode))];
}
