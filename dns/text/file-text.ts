function utf16(bytes: Buffer, bigEndian: boolean): string {
  const even = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  return (bigEndian ? even.swap16() : even).toString('utf16le');
}

/**
 * A key file, zone file or script as a byte string. UTF-16, as Windows tools save it, becomes
 * UTF-8, and a byte-order mark is dropped. Any other bytes stay as they are: DNS data has no
 * character set.
 */
export function fileBytes(content: Uint8Array | string): string {
  let bytes = Buffer.from(content);
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0))
    bytes = Buffer.from(utf16(bytes, false));
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second))
    bytes = Buffer.from(utf16(bytes, true));
  // Ctrl-Z is the end-of-file mark that `copy` appends.
  const end = bytes.at(-1) === 0x1a ? -1 : undefined;
  return bytes
    .subarray(0, end)
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
    .replace(/\r\n?/g, '\n');
}
