// Transaction signatures (RFC 8945). Times are seconds since 1970.
import { CLASSES, TSIG_ERRORS } from '../message/codes.js';
import type { Message } from '../message/message.js';
import { u48 } from '../rdata/fields.js';
import { encodeRecord, type ResourceRecord } from '../message/record.js';
import type { TsigKey } from './tsig-key.js';
import { Writer } from '../message/wire.js';

const FUDGE = 300;
const NONE = Buffer.alloc(0);
const ADDITIONAL_COUNT = 10;

type Tsig = ResourceRecord<'TSIG'>;

/** What a signature covers besides its own message. */
export interface Chain {
  /** The request's MAC, or that of the last signed message of a transfer. */
  readonly priorMac?: Buffer;
  /**
   * Set from the second message of a transfer on (§5.3.1): the unsigned messages since the last
   * signature.
   */
  readonly unsigned?: readonly Buffer[];
}

/** §4.3 */
function signedData(
  message: Buffer,
  { name, ttl, data }: Tsig,
  { priorMac, unsigned }: Chain,
): Buffer {
  const writer = new Writer('folded');
  if (priorMac) writer.u16(priorMac.length).bytes(priorMac);
  for (const earlier of unsigned ?? []) writer.bytes(earlier);
  writer.bytes(message);
  if (!unsigned) writer.name(name).u16(CLASSES.code('ANY')).u32(ttl).name(data.algorithm);
  u48.write(writer, data.timeSigned);
  writer.u16(data.fudge);
  if (!unsigned) writer.u16(TSIG_ERRORS.code(data.error)).u16(data.other.length).bytes(data.other);
  return writer.finish();
}

function append(wire: Buffer, tsig: Tsig): Buffer {
  const signed = Buffer.concat([wire, encodeRecord(tsig)]);
  signed.writeUInt16BE(wire.readUInt16BE(ADDITIONAL_COUNT) + 1, ADDITIONAL_COUNT);
  return signed;
}

export function signMessage(
  wire: Buffer,
  key: TsigKey,
  time: number,
  chain: Chain = {},
  fields: Partial<Tsig['data']> = {},
): { wire: Buffer; mac: Buffer } {
  const data = {
    algorithm: key.algorithm,
    timeSigned: time,
    fudge: FUDGE,
    mac: NONE,
    originalId: wire.readUInt16BE(0),
    error: 'NOERROR',
    other: NONE,
    ...fields,
  };
  const tsig: Tsig = { name: key.name, type: 'TSIG', class: 'ANY', ttl: 0, data };
  const mac = key.sign(signedData(wire, tsig, chain));
  return { wire: append(wire, { ...tsig, data: { ...data, mac } }), mac };
}

export type TsigVerdict = 'NOERROR' | 'UNSIGNED' | 'BADKEY' | 'BADSIG' | 'BADTIME';

/** Checks the key, the MAC and the time, in the order of §5.2. */
export function verifyMessage(
  wire: Buffer,
  message: Message,
  key: TsigKey | undefined,
  time: number,
  chain: Chain = {},
): TsigVerdict {
  if (!message.tsig) return 'UNSIGNED';
  const { record, offset } = message.tsig;
  if (!key?.name.equals(record.name) || !key.algorithm.equals(record.data.algorithm))
    return 'BADKEY';
  const bare = Buffer.from(wire.subarray(0, offset));
  bare.writeUInt16BE(record.data.originalId, 0);
  bare.writeUInt16BE(bare.readUInt16BE(ADDITIONAL_COUNT) - 1, ADDITIONAL_COUNT);
  if (!key.verify(signedData(bare, record, chain), record.data.mac)) return 'BADSIG';
  return Math.abs(time - record.data.timeSigned) > record.data.fudge ? 'BADTIME' : 'NOERROR';
}

/** §5.3.2: only a BADTIME reply is signed, and it tells the server's time. */
export function signRefusal(
  wire: Buffer,
  request: Tsig,
  error: TsigVerdict,
  key: TsigKey | undefined,
  time: number,
): Buffer {
  if (error !== 'BADTIME' || !key)
    return append(wire, { ...request, data: { ...request.data, mac: NONE, error, other: NONE } });
  const other = Buffer.alloc(6);
  other.writeUIntBE(time, 0, 6);
  const { timeSigned, fudge, mac } = request.data;
  return signMessage(wire, key, timeSigned, { priorMac: mac }, { error, other, fudge }).wire;
}

/** The clock of the server that sent this record. */
export function serverTime({ data }: Tsig): number {
  return data.other.length === 6 ? data.other.readUIntBE(0, 6) : data.timeSigned;
}
