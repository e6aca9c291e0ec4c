// Fields whose form depends on another part of their record.
import { invalid, malformed } from '../errors.js';
import { Name, type NameInput } from '../name.js';
import {
  BASE64,
  type BytesInput,
  casedName,
  type Field,
  HEX,
  inRange,
  ipv4,
  ipv6,
  type Siblings,
  toBytes,
  u8,
} from './fields.js';

type Gateway = string | Name | null;

const noGateway: Field<null> = {
  make: () => null,
  read: () => null,
  write() {},
  parse: (tokens) =>
    tokens.next('"."') === '.' ? null : invalid('With gateway type 0, the gateway is ".".'),
  format: () => '.',
};
const GATEWAYS = [noGateway, ipv4, ipv6, casedName] as readonly Field<Gateway, unknown>[];

function byType(
  { gatewayType }: Siblings,
  reject: (message: string) => never,
): Field<Gateway, unknown> {
  return GATEWAYS[gatewayType as number] ?? reject('the gateway type is not 0 to 3');
}

function byValue(value: Gateway): Field<Gateway, unknown> {
  return GATEWAYS[value === null ? 0 : value instanceof Name ? 3 : value.includes(':') ? 2 : 1]!;
}

/** RFC 4025 §2.5 */
export const gateway: Field<Gateway, NameInput | null> = {
  make: (value, siblings) => byType(siblings, invalid).make(value, siblings),
  read: (reader, siblings) => byType(siblings, malformed).read(reader, siblings),
  write: (writer, value) => byValue(value).write(writer, value),
  parse: (tokens, siblings) => byType(siblings, invalid).parse(tokens, siblings),
  format: (value) => byValue(value).format(value),
};

export interface HostIdentity<Bytes> {
  readonly algorithm: number;
  readonly hit: Bytes;
  readonly publicKey: Bytes;
}

/** RFC 8005 §5: both lengths come before both values. */
export const hostIdentity: Field<HostIdentity<Buffer>, HostIdentity<BytesInput>> = {
  make(value) {
    const hit = toBytes(value?.hit, 255, HEX);
    const publicKey = toBytes(value.publicKey, 0xffff, BASE64);
    if (hit.length === 0 || publicKey.length === 0)
      invalid('The HIT and the key must not be empty.');
    return { algorithm: inRange(value.algorithm, 255), hit, publicKey };
  },
  read(reader) {
    const hitLength = reader.u8();
    const algorithm = reader.u8();
    const keyLength = reader.u16();
    if (hitLength === 0 || keyLength === 0) malformed('a HIP record has no HIT or no key');
    return { algorithm, hit: reader.bytes(hitLength), publicKey: reader.bytes(keyLength) };
  },
  write: (writer, { algorithm, hit, publicKey }) =>
    writer.u8(hit.length).u8(algorithm).u16(publicKey.length).bytes(hit).bytes(publicKey),
  parse: (tokens) =>
    hostIdentity.make(
      {
        algorithm: u8.parse(tokens, {}),
        hit: tokens.next('a HIT'),
        publicKey: tokens.next('a key'),
      },
      {},
    ),
  format: ({ algorithm, hit, publicKey }) =>
    `${algorithm} ${HEX.encode(hit)} ${BASE64.encode(publicKey)}`,
};
