// Names from the system's usb.ids and pci.ids, where it has them. Both list `VVVV Vendor`, then a
// tab and `PPPP Product` for each of its products. A file is over a megabyte, so only pieces of it
// are read.
import { closeSync, existsSync, fstatSync, openSync, readSync } from 'node:fs';

const FOLDERS = ['/usr/share/hwdata', '/usr/share/misc', '/usr/share', '/var/lib/usbutils'];
const PIECE_BYTES = 8192;
/** Pieces overlap by more than a line, so that each line is whole in one of them. */
const OVERLAP_BYTES = 512;
/** The start of a line that is no product's, no comment and not empty. */
const END_OF_VENDOR = /\n[^\t\n#]/;
const buffer = Buffer.allocUnsafeSlow(PIECE_BYTES + OVERLAP_BYTES);

export type IdNames = { readonly vendorName?: string; readonly productName?: string };

/** Offsets in the file. */
interface Span {
  readonly start: number;
  readonly end: number;
}

/** One character a byte, so that an index is an offset. */
function pieceAt(fd: number, offset: number): string {
  return buffer.toString('latin1', 0, readSync(fd, buffer, 0, buffer.length, offset));
}

function firstMatch(fd: number, { start, end }: Span, pattern: RegExp): number | undefined {
  for (let offset = start; offset < end; offset += PIECE_BYTES) {
    const index = pieceAt(fd, offset).search(pattern);
    if (index >= 0) return offset + index < end ? offset + index : undefined;
  }
  return undefined;
}

/** An offset at or before the line of `id`, if the lines are in order. */
function bisect(fd: number, span: Span, indent: string, id: string): number {
  const anyLine = new RegExp(`\\n${indent}([\\da-f]{4})  `);
  let { start, end } = span;
  while (end - start > PIECE_BYTES) {
    const middle = Math.floor((start + end) / 2);
    const next = firstMatch(fd, { start: middle, end }, anyLine);
    if (next !== undefined && anyLine.exec(pieceAt(fd, next))![1]! < id) start = next;
    else end = middle;
  }
  return start;
}

/**
 * The name on the line of `id`, and the offset of the line feed before it. A line that is out of
 * order is found too.
 */
function findLine(
  fd: number,
  span: Span,
  indent: string,
  id: string,
): { name: string; at: number } | undefined {
  if (!/^[\da-f]{4}$/.test(id)) return undefined;
  const line = new RegExp(`\\n${indent}${id}  (.*)`);
  const likely = bisect(fd, span, indent, id);
  const at =
    firstMatch(fd, { ...span, start: likely }, line) ??
    firstMatch(fd, { ...span, end: likely }, line);
  if (at === undefined) return undefined;
  const name = line.exec(pieceAt(fd, at))![1]!;
  return { name: Buffer.from(name, 'latin1').toString().trim(), at };
}

interface Vendor {
  readonly name: string;
  readonly products: Span;
}

function findVendor(fd: number, vendorId: string): Vendor | undefined {
  const { size } = fstatSync(fd);
  const line = findLine(fd, { start: 0, end: size }, '', vendorId);
  if (!line) return undefined;
  const start = line.at + 1;
  const end = firstMatch(fd, { start, end: size }, END_OF_VENDOR) ?? size;
  return { name: line.name, products: { start, end } };
}

/** Remembers its answers. */
export function idDatabase(
  file: string,
  folders = FOLDERS,
): (vendorId: string, productId: string) => IdNames {
  const answers = new Map<string, IdNames>();
  /** Kept only for one turn of the event loop, since the file may be replaced. */
  const vendors = new Map<string, Vendor | undefined>();

  const namesIn = (fd: number, vendorId: string, productId: string): IdNames => {
    if (vendors.size === 0) setImmediate(() => vendors.clear()).unref();
    if (!vendors.has(vendorId)) vendors.set(vendorId, findVendor(fd, vendorId));
    const vendor = vendors.get(vendorId);
    if (!vendor) return {};
    const product = findLine(fd, vendor.products, '\t', productId);
    return product
      ? { vendorName: vendor.name, productName: product.name }
      : { vendorName: vendor.name };
  };

  const lookUp = (vendorId: string, productId: string): IdNames => {
    const path = folders
      .map((folder) => `${folder}/${file}`)
      .find((candidate) => existsSync(candidate));
    if (path === undefined) return {};
    let fd: number | undefined;
    try {
      fd = openSync(path, 'r');
      return namesIn(fd, vendorId, productId);
    } catch {
      return {};
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  };

  return (vendorId, productId) => {
    const key = vendorId + productId;
    const names = answers.get(key) ?? lookUp(vendorId, productId);
    answers.set(key, names);
    return names;
  };
}
