// Binds what abi.ts declares.
import { join } from 'node:path';
import koffi, { type LibraryHandle, type TypeObject } from 'koffi';
import { FUNCTIONS, PROPERTY_KEYS, STRUCTS } from '../abi.js';
import { guidBytes, layoutOf, POINTER_SIZE } from '../layout.js';

type Argument = number | bigint | string | ArrayBufferView | null;
export type Handle = number | bigint;
type Call<Result> = ((...args: Argument[]) => Result) & {
  async(...args: [...Argument[], (error: unknown) => void]): void;
};
type Bound<Signatures> = {
  readonly [K in keyof Signatures]: Call<Signatures[K] extends `h:${string}` ? Handle : number>;
};

const C_TYPES: Record<string, string> = {
  i: 'uint32_t',
  q: 'int64_t',
  h: 'intptr_t',
  p: 'void *',
  s: 'str16',
  v: 'void',
};

function typesOf(signature: string): [string, string[]] {
  return [C_TYPES[signature[0]!]!, [...signature.slice(2)].map((letter) => C_TYPES[letter]!)];
}

export function prototypeOf(signature: string): TypeObject {
  return koffi.proto('__stdcall', null, ...typesOf(signature));
}

/**
 * Each function is bound on first use, so one that the system lacks fails its own probe and no
 * other.
 */
function library<Name extends keyof typeof FUNCTIONS>(name: Name): Bound<(typeof FUNCTIONS)[Name]> {
  let handle: LibraryHandle | undefined;
  const bound = {};
  for (const [symbol, signature] of Object.entries<string>(FUNCTIONS[name])) {
    const get = (): unknown => {
      // By its full path: a bare name would also be looked for beside node.exe and in the working
      // folder.
      handle ??= koffi.load(
        join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', `${name}.dll`),
      );
      const value = handle.func('__stdcall', symbol, ...typesOf(signature));
      Object.defineProperty(bound, symbol, { value });
      return value;
    };
    Object.defineProperty(bound, symbol, { get, configurable: true });
  }
  return bound as Bound<(typeof FUNCTIONS)[Name]>;
}

export const setupapi = library('setupapi');
export const cfgmgr32 = library('cfgmgr32');
export const advapi32 = library('advapi32');
export const kernel32 = library('kernel32');
export const user32 = library('user32');
export const ole32 = library('ole32');
export const winmm = library('winmm');
export const iphlpapi = library('iphlpapi');

/** Bound now: binding it after a failure would overwrite that failure's code. */
export const lastError = kernel32.GetLastError;

export function failure(call: string, code: number = lastError()): Error {
  return new Error(`${call} failed with error ${code > 0xffff ? `0x${code.toString(16)}` : code}.`);
}

export function isInvalid(handle: Handle): boolean {
  return BigInt(handle) === -1n;
}

/** A pointer or handle that a call wrote into memory. */
export function pointerIn(memory: Buffer, at = 0): bigint {
  return POINTER_SIZE === 8 ? memory.readBigUInt64LE(at) : BigInt(memory.readUInt32LE(at));
}

export function handleIn(memory: Buffer): Handle {
  return BigInt.asIntN(POINTER_SIZE * 8, pointerIn(memory));
}

export function copyFrom(pointer: bigint, length: number): Buffer {
  return Buffer.from(koffi.decode(pointer, 'uint8_t', length) as Uint8Array);
}

export function propertyKey(name: keyof typeof PROPERTY_KEYS): Buffer {
  const [guid, id] = PROPERTY_KEYS[name];
  const { size, offsets } = layoutOf(STRUCTS.DEVPROPKEY);
  const key = Buffer.alloc(size);
  guidBytes(guid).copy(key, offsets.fmtid);
  key.writeUInt32LE(id, offsets.pid);
  return key;
}
