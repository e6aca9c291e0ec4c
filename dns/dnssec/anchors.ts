import { invalid } from '../errors.js';
import { fileBytes } from '../text/file-text.js';
import { makeRecord, type ResourceRecord } from '../message/record.js';
import { parseZone } from '../text/zone-file.js';

/** KSK-2017 and KSK-2024, as IANA publishes them. They do not roll over by themselves. */
export const ROOT_ANCHORS: readonly ResourceRecord[] = [
  '. DS 20326 8 2 E06D44B80B8F1D39A95C0B0D7C65D08458E880409BBC683457104237C7F8EC8D',
  '. DS 38696 8 2 683D2D0ACB8C9B712A1948B27F741219298D0A450D612C483AF444A4C0FB2B16',
].map((text) => makeRecord(text));

const BIND_CLAUSE = /^\s*(trust-anchors|managed-keys|trusted-keys)\s*\{/m;
const BIND_ENTRY =
  /^\s*"?([^\s"]+)"?\s+(?:(?:static|initial)-(key|ds)\s+)?(\d+\s+\d+\s+\d+)\s+"([^"]*)"\s*$/;

function fromBindClause(text: string, file: string): ResourceRecord[] {
  const bare = text.replace(/("[^"]*")|\/\*[^]*?\*\/|(?:\/\/|#).*/g, '$1');
  const entries = bare
    .replace(/[\w-]+\s*\{|\}/g, ';')
    .split(';')
    .filter((entry) => entry.trim());
  return entries.map((entry, index) => {
    const [, name, form, numbers, value] =
      BIND_ENTRY.exec(entry) ??
      invalid(
        `${file}: anchor ${index + 1} is not of the form NAME static-key FLAGS PROTOCOL ALGORITHM "KEY";`,
      );
    return makeRecord(
      `${name} ${form === 'ds' ? 'DS' : 'DNSKEY'} ${`${numbers} ${value}`.replace(/\s+/g, ' ')}`,
    );
  });
}

/**
 * DS or DNSKEY records as zone text, as in BIND's `.key` and `dsset-` files; or a `trust-anchors`
 * statement.
 */
export function parseTrustAnchors(
  content: Uint8Array | string,
  file = 'trust anchors',
): ResourceRecord[] {
  const text = fileBytes(content);
  if (/^Private-key-format/im.test(text))
    invalid(`${file} is a private key. Give the .key file beside it.`);
  const records = BIND_CLAUSE.test(text)
    ? fromBindClause(text, file)
    : parseZone(content, { origin: '.', ttl: 0 }, file);
  const anchors = records.filter(({ type }) => type === 'DS' || type === 'DNSKEY');
  return anchors.length > 0 ? anchors : invalid(`${file} holds no DS or DNSKEY record.`);
}
