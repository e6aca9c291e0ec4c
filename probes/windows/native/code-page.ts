import { systemLibrary } from './system-library.js';

const CP_OEMCP = 1;
const toWide = systemLibrary('kernel32').func(
  'int __stdcall MultiByteToWideChar(uint32_t page, uint32_t flags, void *bytes, int size, void *wide, int length)',
);

/** The OEM code page is the one in which console programs print, such as 850 or 936. */
export function decodeOem(bytes: Buffer): string {
  const wide = Buffer.alloc(bytes.length * 2);
  const length = toWide(CP_OEMCP, 0, bytes, bytes.length, wide, bytes.length) as number;
  return wide.toString('utf16le', 0, length * 2);
}
