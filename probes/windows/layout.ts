// C structures as Microsoft's compilers lay them out, for any pointer size.
type Scalar = 'u8' | 'u16' | 'u32' | 'u64' | 'ptr' | 'guid';
export type Fields = Readonly<Record<string, Scalar | readonly [Scalar, number]>>;

export interface Layout<F extends Fields> {
  readonly size: number;
  readonly offsets: { readonly [K in keyof F]: number };
}

export const POINTER_SIZE = process.arch === 'ia32' ? 4 : 8;

export function layoutOf<F extends Fields>(
  fields: F,
  pointerSize: number = POINTER_SIZE,
): Layout<F> {
  const sizes = { u8: 1, u16: 2, u32: 4, u64: 8, ptr: pointerSize, guid: 16 };
  const offsets: Record<string, number> = {};
  let end = 0;
  let widest = 1;
  const roundUp = (value: number, to: number): number => Math.ceil(value / to) * to;
  for (const [name, field] of Object.entries(fields)) {
    const [type, count] = typeof field === 'string' ? [field, 1] : field;
    const alignment = type === 'guid' ? 4 : sizes[type];
    offsets[name] = roundUp(end, alignment);
    end = offsets[name] + sizes[type] * count;
    widest = Math.max(widest, alignment);
  }
  return { size: roundUp(end, widest), offsets: offsets as Layout<F>['offsets'] };
}

/** A GUID's first three groups are little-endian in memory. The swap is its own inverse. */
function swapGroups(bytes: Buffer): Buffer {
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return bytes;
}

export function guidBytes(guid: string): Buffer {
  return swapGroups(Buffer.from(guid.replaceAll('-', ''), 'hex'));
}

export function guidText(memory: Buffer, at = 0): string {
  return swapGroups(Buffer.from(memory.subarray(at, at + 16)))
    .toString('hex')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The strings of a REG_SZ, a REG_MULTI_SZ or a WCHAR array, up to the first empty one. */
export function wideStrings(memory: Buffer, start = 0, end = memory.length): string[] {
  const strings = memory.toString('utf16le', start, end).split('\0');
  return strings.includes('') ? strings.slice(0, strings.indexOf('')) : strings;
}
