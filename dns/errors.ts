/**
 * - `FORMAT`: malformed wire data. `SYNTAX`: malformed text or values.
 * - `TIMEOUT`, `NETWORK`: no reply.
 * - `REFUSED`: the server answered with an error; see `rcode` and `tsigError`.
 * - `UNVERIFIED`: a reply came, but its signature is missing or wrong; or it does not tell
 *   whether an update was applied.
 */
export type DnsErrorCode = 'FORMAT' | 'SYNTAX' | 'TIMEOUT' | 'NETWORK' | 'REFUSED' | 'UNVERIFIED';

export class DnsError extends Error {
  override readonly name = 'DnsError';
  readonly rcode: string | undefined;
  readonly tsigError: string | undefined;

  constructor(
    readonly code: DnsErrorCode,
    message: string,
    details: { rcode?: string; tsigError?: string; cause?: unknown } = {},
  ) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.rcode = details.rcode;
    this.tsigError = details.tsigError;
  }
}

export function malformed(message: string): never {
  throw new DnsError('FORMAT', `Malformed DNS message: ${message}.`);
}

export function invalid(message: string): never {
  throw new DnsError('SYNTAX', message);
}

/** A piece of input, shortened and quoted for an error message. */
export function quoted(input: unknown): string {
  const given = String(input);
  // Zone text is handled as a string of bytes, which people read as UTF-8.
  const decoded = /[^\0-\xff]/.test(given) ? given : Buffer.from(given, 'latin1').toString();
  const text = (decoded.includes('\ufffd') ? given : decoded).replaceAll(
    '\xa0',
    '<no-break space>',
  );
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}
