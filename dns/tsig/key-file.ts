// BIND's `key` statement, as `tsig-keygen` writes it. No error here quotes the file: any word in it
// may be the secret.
import { existsSync } from 'node:fs';
import { readUserFile } from '../../support/files/user-files.js';
import { InputError } from '../../support/input-error.js';
import { DnsError, invalid } from '../errors.js';
import { fileBytes } from '../text/file-text.js';
import { type KeyText, readKeyPairFile } from './key-pair-file.js';
import { Name } from '../name.js';
import { BASE64 } from '../rdata/fields.js';
import { hmacKey, type TsigKey } from './tsig-key.js';

const MAX_KEY_FILE = 64 * 1024;
/** Comments come first, and only between words: base64 may hold `//`. */
const WORDS = /\/\*[^]*?(?:\*\/|$)|(?:\/\/|#).*|"((?:[^"\\]|\\.)*)"|([{};]|[^\s{};"]+)/g;

function withErrorMessage<T>(read: () => T, problem: string): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof DnsError) invalid(problem);
    throw error;
  }
}

function readKeyStatement(text: string): KeyText {
  const words = [...text.matchAll(WORDS)].flatMap((match) => match[1] ?? match[2] ?? []);
  const starts = words.flatMap((word, at) =>
    /^key$/i.test(word) && words[at + 2] === '{' ? [at] : [],
  );
  const [start] = starts;
  if (start === undefined)
    invalid(
      'It holds no statement of the form: key "NAME" { algorithm hmac-sha256; secret "BASE64"; };',
    );
  if (starts.length > 1)
    invalid(`It holds ${starts.length} keys. Give a file with only the one to use.`);
  const end = words.indexOf('}', start);
  if (end < 0) invalid('The key statement has no closing brace.');
  const body = words.slice(start + 3, end);
  const clause = (keyword: string): string => {
    const at = body.findIndex((word) => word.toLowerCase() === keyword);
    const value = at < 0 ? undefined : body[at + 1];
    return value && value !== ';' ? value.trim() : invalid(`The key has no ${keyword}.`);
  };
  return {
    name: words[start + 1]!.trim(),
    algorithm: clause('algorithm'),
    secret: clause('secret'),
  };
}

/** `file` is needed only for a `K*.private` file, whose name holds the key's. */
export function parseKeyFile(content: Uint8Array | string, file = ''): TsigKey {
  if (content.length > MAX_KEY_FILE)
    invalid(`It is larger than ${MAX_KEY_FILE / 1024} KiB, so it is not a key file.`);
  const text = fileBytes(content);
  const key = readKeyPairFile(text, String(file)) ?? readKeyStatement(text);
  const secretText = key.secret.replace(/\s/g, '');
  const name = withErrorMessage(
    () => Name.fromByteString(key.name, Name.root),
    "The key's name is not a DNS name.",
  );
  const secret = withErrorMessage(
    () => BASE64.decode(secretText),
    "The key's secret is not base64.",
  );
  return withErrorMessage(
    () => hmacKey(name, key.algorithm, secret),
    "The key's algorithm is not hmac-md5, -sha1, -sha224, -sha256, -sha384 or -sha512.",
  );
}

export function readKey(file: string): TsigKey {
  try {
    return parseKeyFile(readUserFile(file, MAX_KEY_FILE), file);
  } catch (error) {
    throw error instanceof DnsError ? new InputError(`${file}: ${error.message}`) : error;
  }
}

/** A program's `key` option. A string that names no file is not quoted: it may be the secret. */
export function keyFrom(key: TsigKey | string | undefined): TsigKey | undefined {
  if (typeof key === 'string' && existsSync(key)) return readKey(key);
  if (!key) return undefined;
  if (typeof key === 'object' && typeof key.sign === 'function') return key;
  throw new TypeError(
    'options.key must be the path of a key file that exists, or what parseKeyFile gives.',
  );
}
