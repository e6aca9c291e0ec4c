import { invalid, malformed } from '../errors.js';
import { MAX_NAME, Name } from '../name.js';

export const MAX_MESSAGE = 65_535;
const POINTER = 0xc0;
const MAX_POINTER_TARGET = 0x3fff;
/** A name has at most 127 labels, so no sound encoder needs more jumps than that. */
const MAX_JUMPS = 127;

/** Reads big-endian values and names, and throws a `FORMAT` error rather than pass `end`. */
export class Reader {
  at = 0;
  end: number;

  constructor(readonly buffer: Buffer) {
    this.end = buffer.length;
  }

  get remaining(): number {
    return this.end - this.at;
  }

  #take(length: number): number {
    const start = this.at;
    if (start + length > this.end) malformed(`it ends early, at octet ${this.end}`);
    this.at = start + length;
    return start;
  }

  u8(): number {
    return this.buffer[this.#take(1)]!;
  }

  u16(): number {
    const at = this.#take(2);
    return (this.buffer[at]! << 8) | this.buffer[at + 1]!;
  }

  u32(): number {
    return this.u16() * 0x10000 + this.u16();
  }

  bytes(length: number): Buffer {
    return this.buffer.subarray(this.#take(length), this.at);
  }

  /** RFC 1035 §4.1.4. Each pointer must lead before the labels that it ends, so none can loop. */
  name(): Name {
    const { buffer } = this;
    let wire = '';
    let start = this.at;
    let end = this.end;
    for (let at = start, jumps = 0; ;) {
      if (at >= end) malformed('a name runs past the end');
      const length = buffer[at]!;
      if (length > 0 && length < 64) {
        at += length + 1;
        continue;
      }
      if (length > 0 && length < POINTER) malformed('a label has a reserved type');
      if (wire.length + at - start >= MAX_NAME)
        malformed(`a name is longer than ${MAX_NAME} octets`);
      if (length === 0) {
        if (jumps === 0) this.at = at + 1;
        return Name.fromWire(wire + buffer.toString('latin1', start, at + 1));
      }
      if (at + 1 >= end) malformed('a name runs past the end');
      const target = ((length & 0x3f) << 8) | buffer[at + 1]!;
      if (target >= start || jumps === MAX_JUMPS)
        malformed('a compression pointer loops or leads forward');
      if (jumps++ === 0) this.at = at + 2;
      if (at > start) wire += buffer.toString('latin1', start, at);
      start = target;
      at = target;
      end = buffer.length;
    }
  }
}

/**
 * How names are written: `compressed` for messages, `plain` as they are, `canonical` for signatures
 * (RFC 4034 §6.2), and `folded`, with every name in lower case, for comparing.
 */
export type NameForm = 'compressed' | 'plain' | 'canonical' | 'folded';

export class Writer {
  at = 0;
  #buffer = Buffer.allocUnsafe(512);
  #suffixes: Map<string, number> | undefined;

  constructor(readonly form: NameForm = 'plain') {}

  #reserve(length: number): number {
    const start = this.at;
    this.at += length;
    if (this.at > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.at, this.#buffer.length * 4));
      this.#buffer.copy(larger, 0, 0, start);
      this.#buffer = larger;
    }
    return start;
  }

  u8(value: number): this {
    const at = this.#reserve(1);
    this.#buffer[at] = value;
    return this;
  }

  u16(value: number): this {
    const at = this.#reserve(2);
    this.#buffer[at] = value >>> 8;
    this.#buffer[at + 1] = value;
    return this;
  }

  u32(value: number): this {
    return this.u16(value >>> 16).u16(value & 0xffff);
  }

  bytes(value: Uint8Array): this {
    const at = this.#reserve(value.length);
    this.#buffer.set(value, at);
    return this;
  }

  #byteString(value: string, length: number): this {
    const at = this.#reserve(length);
    for (let i = 0; i < length; i++) this.#buffer[at + i] = value.charCodeAt(i);
    return this;
  }

  /**
   * `compress` and `lower` say what this place allows; the writer's form says whether it is done.
   */
  name(name: Name, compress = false, lower = true): this {
    const fold = this.form === 'folded' || (this.form === 'canonical' && lower);
    const wire = fold ? name.key : name.wire;
    if (compress && this.form === 'compressed') {
      this.#suffixes ??= new Map();
      for (let at = 0; at < wire.length - 1; at += wire.charCodeAt(at) + 1) {
        const suffix = wire.slice(at);
        const earlier = this.#suffixes.get(suffix);
        if (earlier !== undefined) return this.#byteString(wire, at).u16((POINTER << 8) | earlier);
        if (this.at + at <= MAX_POINTER_TARGET) this.#suffixes.set(suffix, this.at + at);
      }
    }
    return this.#byteString(wire, wire.length);
  }

  /** Leaves room for a 16-bit length, which `endSized` fills in. */
  beginSized(): number {
    return this.#reserve(2);
  }

  endSized(lengthAt: number): void {
    const length = this.at - lengthAt - 2;
    if (length > MAX_MESSAGE)
      invalid(`A record's data is ${length} octets long; the limit is ${MAX_MESSAGE}.`);
    this.#buffer.writeUInt16BE(length, lengthAt);
  }

  toByteString(): string {
    return this.#buffer.toString('latin1', 0, this.at);
  }

  finish(): Buffer {
    return this.#buffer.subarray(0, this.at);
  }
}
