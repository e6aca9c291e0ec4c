// What firmware and cheap devices say when they have nothing to say.
import { MAX_TEXT } from './device.js';
import { cutToBytes, printable } from '../support/text.js';

const FILLER =
  /^(to be filled( by o\.?e\.?m\.?)?|default( string)?|(system|chassis|base ?board|board|type ?\d+ ?-? ?(board)?) ?(manufacturer|product name|serial number|version|vendor name( ?1)?|name)|(product name|serial ?(number|no\.?)?|manufacturer)|not (specified|applicable|available|defined|present|settable)|no (serial|string|asset tag)|none|n\/?a|null|\(null\)|unknown|undefined|invalid|empty|o\.?e\.?m\.?|oem_?\w*serial\w*|all series|sku|tbd( by oem)?|[.\-_*? ]+|x{3,}[x.\- ]*)$/i;
const COUNTINGS = ['0123456789', '123456789', '1234567890'].map(
  (digits) => `${digits}abcdefghijklmnopqrstuvwxyz`,
);
/** A version number in the serial number's place, such as `01.00.00`. */
const VERSION_NUMBER = /^v?\d{1,2}(\.\d{1,2}){1,3}$/i;
/** An unprogrammed Intel adapter's address, and those that samples and reference designs have. */
const SHARED_MACS = new Set([
  '00:00:00:00:00:00',
  '88:88:88:88:87:88',
  '00:11:22:33:44:55',
  '00:01:02:03:04:05',
]);
/** AMI's default in both byte orders, and others that whole product lines share. */
const SHARED_UUIDS = new Set([
  '03000200-0400-0500-0006-000700080009',
  '00020003-0004-0005-0006-000700080009',
  '12345678-1234-5678-90ab-cddeefaabbcc',
  '01234567-8910-1112-1314-151617181920',
  '4c4c4544-0000-2010-8020-80c04f202020',
]);

/** One trimmed, printable line of bounded length; undefined when nothing is left. */
export function cleanText(text: string | undefined): string | undefined {
  return (text && cutToBytes(printable(text).trim(), MAX_TEXT)) || undefined;
}

export function realText(text: string | undefined): string | undefined {
  const clean = cleanText(text);
  return clean && !FILLER.test(clean) ? clean : undefined;
}

/**
 * Drops `0001`, `FFFFFFFF`, `0123456789ABCDEF` and their like, which every unit of a model shares.
 */
export function realSerial(text: string | undefined): string | undefined {
  const serial = realText(text);
  const bare = serial?.toLowerCase().replace(/[\s.:_-]/g, '') ?? '';
  const counts = bare.length > 3 && COUNTINGS.some((counting) => counting.startsWith(bare));
  return /^0*[01]?$|^(.)\1+$/.test(bare) || counts || VERSION_NUMBER.test(serial ?? '')
    ? undefined
    : serial;
}

export function realUuid(text: string | undefined): string | undefined {
  const uuid = cleanText(text)?.toLowerCase().replace(/[{}]/g, '') ?? '';
  const wellFormed = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(uuid);
  return wellFormed && !SHARED_UUIDS.has(uuid) && new Set(uuid.replaceAll('-', '')).size > 2
    ? uuid
    : undefined;
}

/** A maker's address, as opposed to an empty, random or locally assigned one. */
export function realMac(text: string | undefined): string | undefined {
  const mac = text?.toLowerCase() ?? '';
  return /^[\da-f][048c](:[\da-f]{2}){5}$/.test(mac) && !SHARED_MACS.has(mac) ? mac : undefined;
}
