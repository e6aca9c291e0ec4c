import type { X509Certificate } from 'node:crypto';
import { plural } from '../text.js';

const DAY_MS = 86_400_000;
/** Less than the 30 days before the end at which ACME clients renew. */
const WARNING_DAYS = 21;

export function expiryDate(certificate: X509Certificate): string {
  return new Date(certificate.validTo).toISOString().slice(0, 10);
}

/** Undefined while the end is far off. */
export function expiryWarning(certificate: X509Certificate, now: number): string | undefined {
  const days = Math.ceil((Date.parse(certificate.validTo) - now) / DAY_MS);
  if (days > WARNING_DAYS) return undefined;
  const date = expiryDate(certificate);
  const when =
    days > 0 ? `expires within ${plural(days, 'day')}, on ${date}` : `expired on ${date}`;
  return `The server's certificate ${when}. Renew it, with the same key if agents pin it.`;
}
