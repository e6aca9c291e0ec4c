// `hw-rollcall/dns`. Whatever is exported here is kept for good; docs/dns-toolkit.md describes it.
export { reverseName } from './address.js';
export { parseTrustAnchors, ROOT_ANCHORS } from './dnssec/anchors.js';
export { keyTag, makeDs } from './dnssec/keys.js';
export { decodeOption, encodeOption, type OptionValue } from './message/edns.js';
export { DnsError } from './errors.js';
export { parseKeyFile } from './tsig/key-file.js';
export { decodeMessage, encodeMessage, makeQuery, type Message } from './message/message.js';
export { Name } from './name.js';
export {
  decodeRecord,
  encodeRecord,
  formatRecord,
  isType,
  makeRecord,
  recordsEqual,
  type ResourceRecord,
} from './message/record.js';
export { type Answer, Resolver, type ResolverOptions } from './client/resolver.js';
export { sendUpdate } from './client/send-update.js';
export { compareSerials, nextSerial } from './serial.js';
export { generateKeyFile, type TsigKey } from './tsig/tsig-key.js';
export { operation, prerequisite, type Update } from './message/update.js';
export { parseZone, readZoneFile } from './text/zone-file.js';
