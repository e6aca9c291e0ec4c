function sentence(text: string): string {
  return text.endsWith('.') ? text : `${text}.`;
}

/** A connection's error in plain words, without OpenSSL's own. */
export function describeConnectionError(error: Error): string {
  // Node reports a name whose addresses all failed with no message of its own.
  if (error instanceof AggregateError && !error.message)
    return error.errors.map(describeConnectionError).join(' ');
  const { code, message } = error as NodeJS.ErrnoException;
  if (/wrong version number|packet length too long/.test(message))
    return 'It does not speak TLS on that port. If it serves plain HTTP, its URL starts with http://.';
  const reason = /:SSL routines:[^:]*:([^:]+)/.exec(message)?.[1];
  if (reason) return `TLS failed: ${reason}.`;
  if (code === 'CERT_HAS_EXPIRED')
    return "Its certificate has expired, or this machine's clock is ahead.";
  if (code === 'CERT_NOT_YET_VALID')
    return "Its certificate is not yet valid, or this machine's clock is behind.";
  return sentence(message);
}
