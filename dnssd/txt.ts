// TXT records as key=value pairs (RFC 6763 §6).
import type { Name } from '../dns/name.js';
import type { ResourceRecord } from '../dns/message/record.js';
import { cutToBytes } from '../support/text.js';
import { TTL } from './layout.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

const MAX_STRING = 255;

/** Leaves out undefined values, and cuts a long one between two characters. */
export function txtRecord(name: Name, attributes: Attributes): ResourceRecord<'TXT'> {
  const pairs = Object.entries(attributes).filter(([, value]) => value !== undefined);
  const strings = pairs.map(([key, value]) =>
    Buffer.from(cutToBytes(`${key}=${value}`, MAX_STRING)),
  );
  return { name, type: 'TXT', class: 'IN', ttl: TTL, data: { strings } };
}

/** Keys ignore case, and the first of a repeated key counts (§6.4). */
export function attributesOf({ data }: ResourceRecord<'TXT'>): Attributes {
  const attributes: Record<string, string> = Object.create(null);
  for (const bytes of data.strings) {
    const text = bytes.toString();
    const split = text.includes('=') ? text.indexOf('=') : text.length;
    if (split > 0) attributes[text.slice(0, split).toLowerCase()] ??= text.slice(split + 1);
  }
  return attributes;
}
