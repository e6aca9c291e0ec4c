// What `sslmode` means here. To `psql`, only `verify-full` checks the whole certificate; here every
// mode that encrypts does, unless the URL says outright that it should not.
import { messageOf } from '../../support/text.js';

const WEAKER_MODE = /(?<=[?&]sslmode=)(allow|prefer|require|verify-ca)(?=&|$)/g;
const AS_PSQL = /[?&]uselibpqcompat=true(&|$)/;
const SYSTEM_ROOTS = /(?<=[?&])sslrootcert=system(?=&|$)/;
const UNTRUSTED = [
  'DEPTH_ZERO_SELF_SIGNED_CERT',
  'SELF_SIGNED_CERT_IN_CHAIN',
  'UNABLE_TO_GET_ISSUER_CERT',
  'UNABLE_TO_GET_ISSUER_CERT_LOCALLY',
  'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
];

/** Spells the meaning out, since pg otherwise warns that its next release will check less. */
export function withExplicitTls(url: string): string {
  // pg would look for a file called "system".
  if (SYSTEM_ROOTS.test(url))
    return url.replace(SYSTEM_ROOTS, 'sslmode=verify-full').replace(WEAKER_MODE, 'verify-full');
  return AS_PSQL.test(url) ? url : url.replace(WEAKER_MODE, 'verify-full');
}

/** What to do about a failure to connect, if it is about TLS. */
export function tlsAdvice(error: unknown): string | undefined {
  const { code = '' } = error as NodeJS.ErrnoException;
  const message = messageOf(error);
  if (UNTRUSTED.includes(code))
    return (
      "Unlike psql, Rollcall checks the certificate with every sslmode. Add sslrootcert=FILE to the URL, with the server's " +
      'certificate or that of its authority. To encrypt without checking, use sslmode=no-verify.'
    );
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return (
      'Use a host name that the certificate has. To check only who signed it, use ' +
      'sslmode=verify-ca&sslrootcert=FILE&uselibpqcompat=true.'
    );
  if (code === 'CERT_HAS_EXPIRED')
    return "Renew PostgreSQL's certificate, or correct this machine's clock.";
  if (message.includes('does not support SSL'))
    return 'Unlike psql, Rollcall never falls back to plain text. Turn on ssl in PostgreSQL, or use sslmode=disable.';
  if (/pg_hba\.conf.*(no encryption|SSL off)/.test(message))
    return 'Unlike psql, Rollcall encrypts only if the URL says so. If the server requires that, add sslmode=verify-full.';
  return undefined;
}
