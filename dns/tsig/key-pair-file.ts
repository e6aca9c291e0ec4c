// The `KNAME.+ALGORITHM+TAG.private` and `.key` files of older `dnssec-keygen`s. No error here
// quotes the file.
import { invalid } from '../errors.js';

/** BIND's private algorithm numbers. */
const HMACS: Readonly<Record<string, string>> = {
  157: 'hmac-md5',
  161: 'hmac-sha1',
  162: 'hmac-sha224',
  163: 'hmac-sha256',
  164: 'hmac-sha384',
  165: 'hmac-sha512',
};

export interface KeyText {
  readonly name: string;
  readonly algorithm: string;
  readonly secret: string;
}

function hmacOf(number = ''): string {
  return (
    HMACS[number] ??
    invalid('It is not an HMAC key, and SIG(0) is not supported. Make one with "dns keygen".')
  );
}

/**
 * Undefined if the text is neither file. Only the name of a `.private` file says what its key is
 * called.
 */
export function readKeyPairFile(text: string, file: string): KeyText | undefined {
  const record =
    /^([^\s;#]+)[ \t]+(?:\d+[ \t]+)?(?:IN[ \t]+)?KEY[ \t]+\d+[ \t]+\d+[ \t]+(\d+)[ \t](.+)/m.exec(
      text,
    );
  if (record) return { name: record[1]!, algorithm: hmacOf(record[2]), secret: record[3]! };
  if (!/^Private-key-format:/m.test(text)) return undefined;
  const algorithm = hmacOf(/^Algorithm:[ \t]*(\d+)/m.exec(text)?.[1]);
  const secret = /^Key:(.+)/m.exec(text)?.[1] ?? invalid('The key has no secret.');
  const escapedName =
    /(?:^|[\\/])K([^\\/]+)\+\d{3}\+\d{5}\.private$/i.exec(file)?.[1] ??
    invalid("The key's name is in the file's name, which must be KNAME.+ALGORITHM+TAG.private.");
  const name = escapedName.replace(
    /%([\da-f]{2})/gi,
    (_, hex: string) => `\\${String(parseInt(hex, 16)).padStart(3, '0')}`,
  );
  return { name, algorithm, secret };
}
