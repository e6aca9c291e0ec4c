// RFC 1035 §5.1. A "byte string" here is a JavaScript string with one character, 0 to 255, for each
// octet.
import { invalid, quoted } from '../errors.js';

export function utf8Bytes(text: string): string {
  return /^[ -~]*$/.test(text) ? text : Buffer.from(text).toString('latin1');
}

/** Resolves `\X` and `\DDD` in a byte string. */
export function unescapeBytes(text: string): string {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(\d{1,3}|[^]|$)/g, (_, escape: string) => {
    if (escape === '') invalid(`${quoted(text)} ends in a lone backslash.`);
    if (!/\d/.test(escape)) return escape;
    if (escape.length < 3 || Number(escape) > 255)
      invalid(`\\${escape} is not an escape from \\000 to \\255.`);
    return String.fromCharCode(Number(escape));
  });
}

function escapeByte(byte: string): string {
  return byte > ' ' && byte <= '~'
    ? `\\${byte}`
    : `\\${String(byte.charCodeAt(0)).padStart(3, '0')}`;
}

export function escapeLabel(bytes: string): string {
  return bytes.replace(/[^!-~]|["().;\\@$]/g, escapeByte);
}

export function quoteBytes(bytes: Buffer): string {
  return `"${bytes.toString('latin1').replace(/[^ -~]|["\\]/g, escapeByte)}"`;
}
