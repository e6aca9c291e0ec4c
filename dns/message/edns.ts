// EDNS options (RFC 6891) as values.
import { type EdnsOption, inRange } from '../rdata/fields.js';

/**
 * NSID is RFC 5001, DAU, DHU and N3U are RFC 6975, keepalive RFC 7828, padding RFC 7830, and
 * extended errors RFC 8914.
 */
export type OptionValue =
  | { readonly type: 'NSID'; readonly id?: Buffer }
  | { readonly type: 'DAU' | 'DHU' | 'N3U'; readonly algorithms: readonly number[] }
  | { readonly type: 'KEEPALIVE'; readonly timeoutMs?: number }
  | { readonly type: 'PADDING'; readonly length: number }
  | { readonly type: 'EDE'; readonly infoCode: number; readonly text?: string }
  | ({ readonly type: 'UNKNOWN' } & EdnsOption);

const CODES = { NSID: 3, DAU: 5, DHU: 6, N3U: 7, KEEPALIVE: 11, PADDING: 12, EDE: 15 } as const;
const KEEPALIVE_STEP_MS = 100;

function word(value: number): Buffer {
  return Buffer.of(inRange(value, 0xffff) >> 8, value & 255);
}

function dataOf(value: OptionValue): Buffer {
  switch (value.type) {
    case 'NSID':
      return value.id ?? Buffer.alloc(0);
    case 'KEEPALIVE':
      return value.timeoutMs === undefined
        ? Buffer.alloc(0)
        : word(Math.round(value.timeoutMs / KEEPALIVE_STEP_MS));
    case 'PADDING':
      return Buffer.alloc(inRange(value.length, 0xffff));
    case 'EDE':
      return Buffer.concat([word(value.infoCode), Buffer.from(value.text ?? '')]);
    case 'UNKNOWN':
      return value.data;
    default:
      return Buffer.from(value.algorithms.map((algorithm) => inRange(algorithm, 255)));
  }
}

export function encodeOption(value: OptionValue): EdnsOption {
  return {
    code: value.type === 'UNKNOWN' ? inRange(value.code, 0xffff) : CODES[value.type],
    data: dataOf(value),
  };
}

/** An option whose data does not fit its code is `UNKNOWN`. */
export function decodeOption({ code, data }: EdnsOption): OptionValue {
  const type = (Object.keys(CODES) as (keyof typeof CODES)[]).find((name) => CODES[name] === code);
  if (type === 'NSID') return { type, id: data };
  if (type === 'PADDING') return { type, length: data.length };
  if (type === 'DAU' || type === 'DHU' || type === 'N3U') return { type, algorithms: [...data] };
  if (type === 'KEEPALIVE' && data.length === 0) return { type };
  if (type === 'KEEPALIVE' && data.length === 2)
    return { type, timeoutMs: data.readUInt16BE() * KEEPALIVE_STEP_MS };
  if (type === 'EDE' && data.length >= 2)
    return {
      type,
      infoCode: data.readUInt16BE(),
      text: data.toString('utf8', 2).replace(/\0$/, ''),
    };
  return { type: 'UNKNOWN', code, data };
}
